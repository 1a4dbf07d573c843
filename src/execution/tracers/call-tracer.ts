import { type Address, type Hash, type Hex, toHex, toQuantity } from "../../primitives/bytes.ts";
import type { Log } from "../../primitives/receipt.ts";
import { revertReason } from "../calls/errors.ts";
import { REVERTED } from "../failure.ts";
import { opcodeName } from "../opcodes.ts";
import type { CallEnd, CallStart, ReportingTracer, TraceScene } from "./tracer.ts";

export interface CallTracerOptions {
  readonly onlyTopCall?: boolean;
  readonly withLog?: boolean;
}

interface TracedLog {
  address: Address;
  topics: readonly Hash[];
  data: Hex;
  index: Hex;
  /** How many of the frame's calls came before it. */
  position: Hex;
}

interface TracedCall {
  type: string;
  from: Address;
  to?: Address;
  value?: Hex;
  gas: Hex;
  gasUsed?: Hex;
  input: Hex;
  output?: Hex;
  error?: string;
  revertReason?: string;
  calls?: TracedCall[];
  logs?: TracedLog[];
}

/** The JSON of each, less its data. */
const CALL_BYTES = 300;
const LOG_BYTES = 400;

/** geth's `callTracer`: the tree of calls. */
export class CallTracer implements ReportingTracer {
  readonly #scene: TraceScene;
  readonly #options: CallTracerOptions;
  /** The open calls, with a gap for each that `onlyTopCall` leaves out. */
  readonly #open: (TracedCall | undefined)[] = [];
  #top: TracedCall | undefined;

  constructor(scene: TraceScene, options: CallTracerOptions) {
    this.#scene = scene;
    this.#options = options;
  }

  enter({ opcode, from, to, value, gas, input }: CallStart): void {
    if (this.#top && this.#options.onlyTopCall) {
      this.#open.push(undefined);
      return;
    }
    this.#scene.output.spend(CALL_BYTES + 2 * input.length);
    const call: TracedCall = {
      type: opcodeName(opcode),
      from,
      to,
      value: value === undefined ? undefined : toQuantity(value),
      gas: toQuantity(gas),
      input: toHex(input),
    };
    const parent = this.#open.at(-1);
    if (parent) {
      parent.calls ??= [];
      parent.calls.push(call);
    }
    this.#top ??= call;
    this.#open.push(call);
  }

  log({ address, topics, data }: Log, index: number): void {
    const call = this.#open.at(-1);
    if (!call || !this.#options.withLog) return;
    this.#scene.output.spend(LOG_BYTES + 2 * data.length);
    call.logs ??= [];
    call.logs.push({
      address,
      topics,
      data: toHex(data),
      index: toQuantity(this.#scene.firstLogIndex + index),
      position: toQuantity(call.calls?.length ?? 0),
    });
  }

  exit({ gasUsed, output, error }: CallEnd): void {
    const call = this.#open.pop();
    if (!call) return;
    call.gasUsed = toQuantity(gasUsed);
    if (output.length > 0 && (!error || error === REVERTED)) {
      call.revertReason = error && revertReason(output);
      this.#scene.output.spend(2 * output.length + JSON.stringify(call.revertReason ?? "").length);
      call.output = toHex(output);
    }
    if (!error) return;
    dropLogs(call);
    call.error = error;
    if (call.type.startsWith("CREATE")) call.to = undefined;
  }

  json(): string {
    return JSON.stringify(this.#top);
  }
}

function dropLogs(call: TracedCall): void {
  // A call that failed has been through this already.
  if (call.error) return;
  call.logs = undefined;
  call.calls?.forEach(dropLogs);
}
