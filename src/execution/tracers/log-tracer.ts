import { type Address, fromBigInt, type Hash } from "../../primitives/bytes.ts";
import type { Log } from "../../primitives/receipt.ts";
import type { OutputBudget } from "../calls/output-budget.ts";
import { Op } from "../opcodes.ts";
import type { CallEnd, CallStart, Tracer } from "./tracer.ts";

/** ERC-7528's address for ether, and ERC-20's `Transfer` event. */
const ETHER_ADDRESS = "0xeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeee";
const TRANSFER_TOPIC = "0xddf252ad1be2c89b69c2b068fc378daa952ba7f163c4a11628f55a4df523b3ef";
/** A log's JSON, less its data. */
const LOG_BYTES = 700;

export interface NumberedLog extends Log {
  readonly index: number;
}

function asTopic(address: Address): Hash {
  return `0x${address.slice(2).padStart(64, "0")}`;
}

/** Gathers the logs of one simulated block. As in geth, a log that is reverted still uses up its number. */
export class LogTracer implements Tracer {
  readonly #output: OutputBudget;
  readonly #withTransfers: boolean;
  readonly #logs: NumberedLog[] = [];
  /** How many logs there were as each open call began. */
  readonly #marks: number[] = [];
  #count = 0;

  /** `withTransfers` adds a log for each movement of ether, as though ether were a token. */
  constructor(output: OutputBudget, withTransfers: boolean) {
    this.#output = output;
    this.#withTransfers = withTransfers;
  }

  enter({ opcode, from, to, value }: CallStart): void {
    this.#marks.push(this.#logs.length);
    if (!this.#withTransfers || !value || opcode === Op.DELEGATECALL) return;
    const topics = [TRANSFER_TOPIC, asTopic(from), asTopic(to)] as const;
    this.log({ address: ETHER_ADDRESS, topics, data: fromBigInt(value, 32) });
  }

  log({ address, topics, data }: Log): void {
    this.#output.spend(LOG_BYTES + 2 * data.length);
    this.#logs.push({ address, topics, data, index: this.#count++ });
  }

  exit({ error }: CallEnd): void {
    const mark = this.#marks.pop() as number;
    if (error) this.#logs.length = mark;
  }

  /** The logs since this was last called. */
  take(): NumberedLog[] {
    return this.#logs.splice(0);
  }
}
