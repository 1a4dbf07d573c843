import type { Address, Hash } from "../../primitives/bytes.ts";
import type { Log } from "../../primitives/receipt.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockContext } from "../block-context.ts";
import type { OutputBudget } from "../calls/output-budget.ts";
import type { CallFrame } from "../interpreter/call-frame.ts";
import { wordAddress, wordHex } from "../interpreter/words.ts";
import { Op } from "../opcodes.ts";
import type { TxMessage } from "../transaction-rules.ts";

export interface CallStart {
  /** The opcode that made the call. A transaction is a CALL or a CREATE, and a SELFDESTRUCT counts as a call. */
  readonly opcode: number;
  /** The account whose code made the call, even for a DELEGATECALL. */
  readonly from: Address;
  /** The account whose code runs, or the one being created. */
  readonly to: Address;
  /** May be a view of live memory. */
  readonly input: Uint8Array;
  readonly gas: bigint;
  /** Absent for a STATICCALL. */
  readonly value: bigint | undefined;
}

export interface CallEnd {
  readonly gasUsed: bigint;
  readonly output: Uint8Array;
  readonly error: string | undefined;
}

/** An opcode about to run. */
export interface Step {
  readonly opcode: number;
  /** As geth counts it: with the gas that a call passes on. */
  readonly cost: bigint;
  /** Before this opcode expands it. */
  readonly memoryBytes: number;
  /** Live: copy whatever is kept. */
  readonly frame: CallFrame;
}

/** Hears one transaction. The first `enter` comes before it changes anything, and the last `exit` after all. */
export interface Tracer {
  enter?(call: CallStart): void;
  step?(step: Step): void;
  /** `index` is the log's place in the receipt, provided that no call around it fails. */
  log?(log: Log, index: number): void;
  exit?(end: CallEnd): void;
}

/** What a reporting tracer is made from. */
export interface TraceScene {
  readonly state: WorldState;
  readonly context: BlockContext;
  readonly tx: TxMessage;
  /** How many logs the block's earlier transactions made. */
  readonly firstLogIndex: number;
  readonly output: OutputBudget;
}

/** A tracer whose result goes to the caller. It is text, which is several times smaller than objects. */
export interface ReportingTracer extends Tracer {
  json(): string;
}

export type TracerFactory = (scene: TraceScene) => ReportingTracer;

/** The storage key that a step reads or writes. */
export function touchedSlot({ opcode, frame }: Step): Hash | undefined {
  const touches = (opcode === Op.SLOAD || opcode === Op.SSTORE) && frame.stack.length > 0;
  return touches ? wordHex(frame.stack.at(0)) : undefined;
}

/** Where each opcode that names an account has it, counting from 1 at the top of the stack. */
const ACCOUNT_OPERANDS: number[] = [];
for (const opcode of [Op.BALANCE, Op.EXTCODESIZE, Op.EXTCODECOPY, Op.EXTCODEHASH, Op.SELFDESTRUCT]) {
  ACCOUNT_OPERANDS[opcode] = 1;
}
for (const opcode of [Op.CALL, Op.CALLCODE, Op.DELEGATECALL, Op.STATICCALL]) ACCOUNT_OPERANDS[opcode] = 2;

/** The other account that a step reads, calls or pays. */
export function touchedAccount({ opcode, frame }: Step): Address | undefined {
  const place = ACCOUNT_OPERANDS[opcode];
  return place && frame.stack.length >= place ? wordAddress(frame.stack.at(place - 1)) : undefined;
}
