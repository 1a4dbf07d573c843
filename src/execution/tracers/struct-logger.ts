import { type Address, type Hash, padLeft, split, toHex } from "../../primitives/bytes.ts";
import { isOpcodeFailure, REVERTED } from "../failure.ts";
import { wordHex } from "../interpreter/words.ts";
import { Op, opcodeName } from "../opcodes.ts";
import { type CallEnd, type ReportingTracer, type Step, type TraceScene, touchedSlot } from "./tracer.ts";

export interface StructLoggerOptions {
  readonly enableMemory?: boolean;
  readonly enableReturnData?: boolean;
  readonly disableStack?: boolean;
  readonly disableStorage?: boolean;
  /** The most steps to record; 0 for all. */
  readonly limit?: number;
}

/** Joining flattens the pieces, which as separate strings take several times their length. */
const STEPS_PER_CHUNK = 256;
/** A quoted word and its comma. */
const WORD_BYTES = 69;

/** geth's default tracer: one entry for each opcode. */
export class StructLogger implements ReportingTracer {
  readonly #scene: TraceScene;
  readonly #options: StructLoggerOptions;
  readonly #storage = new Map<Address, Map<Hash, Hash>>();
  readonly #chunks: string[] = [];
  #recent: string[] = [];
  #steps = 0;
  /** Whether the last thing heard was a step that was recorded, which a failure then belongs to. */
  #atStep = false;
  #end: CallEnd | undefined;

  constructor(scene: TraceScene, options: StructLoggerOptions) {
    this.#scene = scene;
    this.#options = options;
  }

  enter(): void {
    this.#atStep = false;
  }

  step(step: Step): void {
    const { limit } = this.#options;
    this.#atStep = !limit || this.#steps++ < limit;
    if (!this.#atStep) return;
    if (this.#recent.length === STEPS_PER_CHUNK) this.#closeChunk();
    const { programCounter, gasLeft, gasRefund, env } = step.frame;
    const refund = gasRefund > 0n ? `,"refund":${gasRefund}` : "";
    const start = `{"pc":${programCounter},"op":"${opcodeName(step.opcode)}","gas":${gasLeft},"gasCost":${step.cost},"depth":${env.depth + 1}${refund}${this.#stack(step)}${this.#slots(step)}`;
    this.#scene.output.spend(start.length + 2);
    this.#recent.push(`${start}${this.#memory(step)}${this.#returnData(step)}}`);
  }

  exit(end: CallEnd): void {
    if (this.#atStep && end.error && isOpcodeFailure(end.error)) {
      const field = `,"error":${JSON.stringify(end.error)}}`;
      this.#scene.output.spend(field.length);
      this.#recent.push((this.#recent.pop() as string).slice(0, -1) + field);
    }
    this.#atStep = false;
    this.#end = end;
  }

  json(): string {
    const { gasUsed, error, output } = this.#end as CallEnd;
    this.#scene.output.spend(2 * output.length);
    const returned = !error || error === REVERTED ? toHex(output) : "0x";
    if (this.#recent.length > 0) this.#closeChunk();
    return `{"gas":${gasUsed},"failed":${error !== undefined},"returnValue":"${returned}","structLogs":[${this.#chunks.join()}]}`;
  }

  #closeChunk(): void {
    this.#chunks.push(this.#recent.join());
    this.#recent = [];
  }

  #stack({ frame }: Step): string {
    if (this.#options.disableStack) return "";
    return `,"stack":[${frame.stack.getStack().map((word) => `"0x${word.toString(16)}"`)}]`;
  }

  #memory({ frame, memoryBytes }: Step): string {
    if (!this.#options.enableMemory || memoryBytes === 0) return "";
    this.#scene.output.spend(12 + (memoryBytes / 32) * WORD_BYTES);
    return `,"memory":${JSON.stringify(split(frame.memory.read(0, memoryBytes, true), 32).map(toHex))}`;
  }

  #returnData({ frame: { returnBytes } }: Step): string {
    if (!this.#options.enableReturnData || returnBytes.length === 0) return "";
    this.#scene.output.spend(18 + 2 * returnBytes.length);
    return `,"returnData":"${toHex(returnBytes)}"`;
  }

  /** At an SLOAD or SSTORE, every slot of this account touched so far, as it will be after the step. */
  #slots(step: Step): string {
    const { opcode, frame } = step;
    const { address } = frame;
    const key = this.#options.disableStorage ? undefined : touchedSlot(step);
    if (!key || (opcode === Op.SSTORE && frame.stack.length < 2)) return "";
    const slots = this.#storage.get(address) ?? new Map<Hash, Hash>();
    this.#storage.set(address, slots);
    if (opcode === Op.SSTORE) slots.set(key, wordHex(frame.stack.at(1)));
    else slots.set(key, toHex(padLeft(this.#scene.state.storage(address, key), 32)));
    return `,"storage":{${Array.from(slots, ([slot, value]) => `"${slot}":"${value}"`)}}`;
  }
}
