import * as v from "valibot";
import * as is from "../../jsonrpc/schemas.ts";
import type { Hex } from "../../primitives/bytes.ts";
import { MAX_URL_CHARS, parseGatewayUrl } from "../../primitives/gateway-url.ts";
import { MAX_CANDIDATES, MAX_VALIDATORS } from "../../primitives/genesis.ts";

const whole = v.pipe(
  v.number("must be a number"),
  v.safeInteger("must be whole"),
  v.minValue(0, "must not be negative"),
);

export const heartbeat = v.object({
  /** The candidate or committee member that signed it. */
  address: is.address,
  /** Its deployment. */
  id: is.address,
  url: v.pipe(
    v.string("must be a string"),
    v.maxLength(MAX_URL_CHARS, "is too long"),
    v.check((url) => parseGatewayUrl(url) === url, "must be an http or https URL in its normal form"),
  ),
  head: whole,
  /** How many deployments it calls. */
  peers: whole,
  /** Unix seconds. */
  time: whole,
  signature: v.pipe(
    v.string("must be a string"),
    v.regex(/^0x[\da-f]{130}$/, "must be 65 bytes of lower-case hex"),
  ) as unknown as v.GenericSchema<Hex>,
});

export type Heartbeat = v.InferOutput<typeof heartbeat>;

/** Every candidate, and three sets that may all have logged out: producing, finalizing and incoming. */
export const heartbeatList = is.list(heartbeat, MAX_CANDIDATES + 3 * MAX_VALIDATORS);
