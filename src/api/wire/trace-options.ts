import * as v from "valibot";
import { CallTracer } from "../../execution/tracers/call-tracer.ts";
import { PrestateTracer } from "../../execution/tracers/prestate-tracer.ts";
import { StructLogger } from "../../execution/tracers/struct-logger.ts";
import type { TracerFactory } from "../../execution/tracers/tracer.ts";
import { excerpt, serverError } from "../../jsonrpc/errors.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { blockOverrides, stateOverrides } from "./call-schemas.ts";

// Go takes both the micro sign and the Greek letter.
const UNIT_MS = {
  ns: 1e-6,
  us: 1e-3,
  "\u00b5s": 1e-3,
  "\u03bcs": 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
};
const DURATION_PART = new RegExp(`(\\d+(?:\\.\\d*)?|\\.\\d+)(${Object.keys(UNIT_MS).join("|")})`, "g");
const NOT_DURATION = "must be a duration such as 5s or 300ms";

/** Go's form, read as milliseconds. */
const duration = v.pipe(
  v.string(NOT_DURATION),
  v.maxLength(64, NOT_DURATION),
  v.regex(new RegExp(`^\\+?(0|(${DURATION_PART.source})+)$`), NOT_DURATION),
  v.transform((text) =>
    [...text.matchAll(DURATION_PART)].reduce(
      (sum, [, count, unit]) => sum + Number(count) * UNIT_MS[unit as keyof typeof UNIT_MS],
      0,
    ),
  ),
);

const common = {
  tracer: v.string("must be a string"),
  tracerConfig: is.fields({
    onlyTopCall: is.flag,
    withLog: is.flag,
    diffMode: is.flag,
    disableCode: is.flag,
    disableStorage: is.flag,
    includeEmpty: is.flag,
  }),
  timeout: duration,
  enableMemory: is.flag,
  enableReturnData: is.flag,
  disableStack: is.flag,
  disableStorage: is.flag,
  limit: is.count,
};

export const traceOptions = v.optional(is.fields(common), {});
export const traceCallOptions = v.optional(
  is.fields({ ...common, stateOverrides, blockOverrides, txIndex: is.count }),
  {},
);

export type TraceOptions = v.InferOutput<typeof traceOptions>;

export function chooseTracer(options: TraceOptions): TracerFactory {
  const { tracer, tracerConfig: config = {} } = options;
  if (!tracer) return (scene) => new StructLogger(scene, options);
  if (tracer === "callTracer") return (scene) => new CallTracer(scene, config);
  if (tracer !== "prestateTracer") {
    throw serverError(
      `tracer not found: ${excerpt(tracer)}; there are callTracer, prestateTracer and the default`,
    );
  }
  if (config.diffMode && config.includeEmpty) throw serverError("cannot use diffMode with includeEmpty");
  return (scene) => new PrestateTracer(scene, config);
}
