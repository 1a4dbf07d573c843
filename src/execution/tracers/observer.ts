import type { EVMResult, Message } from "@ethereumjs/evm";
import { type Address, EMPTY_BYTES, fromBigInt } from "../../primitives/bytes.ts";
import type { Log } from "../../primitives/receipt.ts";
import type { WorldState } from "../../state/world-state.ts";
import { CALL_STIPEND, MAX_DEPTH } from "../call-rules.ts";
import type { CallSite } from "../calls/overrides.ts";
import { create2Address, createAddress } from "../contract-address.ts";
import { CODE_STORE_OUT_OF_GAS, failureText, frameOf } from "../failure.ts";
import type { CallFrame } from "../interpreter/call-frame.ts";
import { wordAddress } from "../interpreter/words.ts";
import type { Instrument, Machine } from "../machine.ts";
import { Op, stackInputs } from "../opcodes.ts";
import { isPlainTransfer, type TxResult } from "../run-transaction.ts";
import type { TxMessage } from "../transaction-rules.ts";
import type { CallStart, Tracer } from "./tracer.ts";

const CALLS: readonly number[] = [Op.CALL, Op.CALLCODE, Op.DELEGATECALL, Op.STATICCALL];
const CREATES: readonly number[] = [Op.CREATE, Op.CREATE2];
const LAST_OPCODES: readonly number[] = [Op.STOP, Op.RETURN, Op.SELFDESTRUCT];

/** What a tracer may spend on a step or a call, and on each byte of a creation's code. */
const STEP_NS = 100;
const CALL_NS = 5000;
const INIT_CODE_BYTE_NS = 10;

/** Has `run` execute `tx`, and tells `tracer` what happens, in the order and the terms of geth's hooks. */
export async function runObserved(
  tracer: Tracer,
  site: CallSite,
  tx: TxMessage,
  run: (instrument: Instrument | undefined) => Promise<TxResult>,
): Promise<TxResult> {
  const { from, value, data: input, gasLimit: gas } = tx;
  tracer.enter?.({
    opcode: tx.to ? Op.CALL : Op.CREATE,
    from,
    to: recipientOf(tx, site.state),
    value,
    input,
    gas,
  });
  const instrument: Instrument = (machine) => {
    site.instrument?.(machine);
    new Observer(tracer, site, machine).listen();
  };
  const result = await run(site.instrument || !isPlainTransfer(site.state, tx) ? instrument : undefined);
  tracer.exit?.(result);
  return result;
}

/** For a creation, the address to come. */
export function recipientOf(tx: TxMessage, state: WorldState): Address {
  return tx.to ?? createAddress(tx.from, state.nonce(tx.from));
}

/** An opcode that calls, creates or destructs, with the operands that it is about to take. */
interface Attempt {
  readonly opcode: number;
  readonly frame: CallFrame;
  /** Top first. */
  readonly operands: readonly bigint[];
  readonly gas: bigint;
  readonly nonce: bigint;
  readonly balance: bigint;
}

class Observer {
  readonly #tracer: Tracer;
  readonly #site: CallSite;
  readonly #machine: Machine;
  /** The memory size of each open frame, as of its last step. */
  readonly #memoryBytes: number[] = [];
  #attempt: Attempt | undefined;
  #logsHeard = 0;

  constructor(tracer: Tracer, site: CallSite, machine: Machine) {
    this.#tracer = tracer;
    this.#site = site;
    this.#machine = machine;
  }

  listen(): void {
    this.#machine.onStep = (frame, cost) => this.#step(frame, frame.opCode, cost);
    this.#machine.events.on("beforeMessage", (message) => this.#enter(message));
    this.#machine.events.on("afterMessage", (result) => this.#exit(result));
  }

  #step(frame: CallFrame, opcode: number, ownCost: bigint): void {
    this.#catchUp();
    const passesGas = opcode >= Op.CREATE && CALLS.includes(opcode);
    if (this.#tracer.step) {
      const { depth } = frame.env;
      const cost = passesGas ? ownCost + (frame.messageGasLimit ?? 0n) : ownCost;
      this.#site.context.meter.charge(STEP_NS);
      this.#tracer.step({ opcode, cost, frame, memoryBytes: this.#memoryBytes[depth] as number });
      this.#memoryBytes[depth] = Number(frame.memoryWordCount) * 32;
    }
    if (opcode < Op.CREATE || frame.stack.length < stackInputs(opcode)) return;
    if (!passesGas && !CREATES.includes(opcode) && opcode !== Op.SELFDESTRUCT) return;
    const { state } = this.#site;
    this.#attempt = {
      opcode,
      frame,
      operands: frame.stack.peek(stackInputs(opcode)),
      gas: frame.messageGasLimit ?? 0n,
      nonce: state.nonce(frame.address),
      balance: state.balance(frame.address),
    };
  }

  #enter({ depth }: Message): void {
    this.#memoryBytes[depth] = 0;
    const attempt = this.#attempt;
    this.#attempt = undefined;
    // The outermost call is the transaction's, which `runObserved` reports.
    if (attempt) this.#tracer.enter?.(this.#describe(attempt));
  }

  #exit({ execResult }: EVMResult): void {
    const frame = frameOf(execResult);
    if (frame?.error) this.#attempt = undefined;
    this.#catchUp();
    // Code that runs off its end is shown as reaching a STOP.
    if (frame && !frame.error && !LAST_OPCODES.includes(frame.opCode)) this.#step(frame, Op.STOP, 0n);
    this.#memoryBytes.pop();
    if (this.#memoryBytes.length === 0) return;
    const failure = failureText(execResult);
    const forgiven = failure === CODE_STORE_OUT_OF_GAS && !this.#site.context.rules.homestead;
    const { executionGasUsed: gasUsed, returnValue: output } = execResult;
    this.#tracer.exit?.({ gasUsed, output, error: forgiven ? undefined : failure });
  }

  /** Reports what the last opcode did without sending a message: a log, a refused call or a self-destruct. */
  #catchUp(): void {
    const { logs } = this.#machine.scope.journal;
    for (let index = this.#logsHeard; index < logs.length; index++)
      this.#tracer.log?.(logs[index] as Log, index);
    this.#logsHeard = logs.length;
    const attempt = this.#attempt;
    if (!attempt) return;
    this.#attempt = undefined;
    const call = this.#describe(attempt);
    this.#tracer.enter?.(call);
    this.#tracer.exit?.({ gasUsed: 0n, output: EMPTY_BYTES, error: refusalOf(attempt, call) });
  }

  /** Only once the opcode has paid for the memory that it names. */
  #describe({ opcode, frame, operands, gas, nonce, balance }: Attempt): CallStart {
    const { meter } = this.#site.context;
    const from = frame.address;
    const operand = (place: number) => operands[place] as bigint;
    const memoryAt = (place: number) =>
      frame.memory.read(Number(operand(place)), Number(operand(place + 1)), true);
    meter.charge(CALL_NS);
    if (opcode === Op.SELFDESTRUCT) {
      return { opcode, from, to: wordAddress(operand(0)), input: EMPTY_BYTES, gas: 0n, value: balance };
    }
    if (CREATES.includes(opcode)) {
      const input = memoryAt(1);
      meter.charge(INIT_CODE_BYTE_NS * input.length);
      const to =
        opcode === Op.CREATE
          ? createAddress(from, nonce)
          : create2Address(from, fromBigInt(operand(3), 32), input);
      return { opcode, from, to, input, gas, value: operand(0) };
    }
    const to = wordAddress(operand(1));
    if (opcode === Op.STATICCALL) return { opcode, from, to, input: memoryAt(2), gas, value: undefined };
    if (opcode === Op.DELEGATECALL)
      return { opcode, from, to, input: memoryAt(2), gas, value: frame.env.callValue };
    const value = operand(2);
    return { opcode, from, to, input: memoryAt(3), gas: value > 0n ? gas + CALL_STIPEND : gas, value };
  }
}

function refusalOf({ opcode, frame, balance }: Attempt, { value = 0n }: CallStart): string | undefined {
  if (opcode === Op.SELFDESTRUCT) return undefined;
  if (frame.env.depth >= MAX_DEPTH) return "max call depth exceeded";
  return value > balance ? "insufficient balance for transfer" : "nonce uint64 overflow";
}
