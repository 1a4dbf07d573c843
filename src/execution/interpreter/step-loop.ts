import type { Common } from "@ethereumjs/common";
import { EVMError, getOpcodesForHF } from "@ethereumjs/evm";
import { stackInputs } from "../opcodes.ts";
import { ACCESS_GAS_RULES } from "./access-gas.ts";
import { AMENDED_OPCODES, push } from "./amended-opcodes.ts";
import type { CallFrame } from "./call-frame.ts";
import { fixedWorkNs, SIZED_WORK_NS } from "./opcode-work.ts";
import type { Stack } from "./stack.ts";
import { WORD_OPCODES } from "./word-opcodes.ts";

/** Sees each opcode after its gas is worked out (or could not be), and before it is charged or run. */
export type StepListener = (frame: CallFrame, cost: bigint) => void;

interface Operation {
  readonly run: (frame: CallFrame, common: Common) => void | Promise<void>;
  readonly gasRule: ((frame: CallFrame, fee: bigint, common: Common) => bigint | Promise<bigint>) | undefined;
  readonly fee: number;
  readonly inputs: number;
  /** Whether it needs its gas rule, a true `gasLeft`, or to be awaited. */
  readonly needsFullStep: boolean;
  readonly workNs: number;
  readonly sizedWorkNs: ((stack: Stack) => number) | undefined;
}

const MLOAD = 0x51;
const MSTORE8 = 0x53;
const PUSH1 = 0x60;
const DUP1 = 0x80;
const SWAP1 = 0x90;
const SWAP16 = 0x9f;
/** Bounds how far a burst can run past the work limit. */
const BURST_GAS = 20_000n;
const TRACED_STEP_NS = 150;
const EXCEPTION_NS = 3000;

function invalid(): never {
  throw new EVMError(EVMError.errorMessages.INVALID_OPCODE);
}

/**
 * Runs EthereumJS's opcode handlers and gas rules, and counts their work. Its own loop awaits every step;
 * this one runs fixed-price opcodes in synchronous bursts.
 */
export class StepLoop {
  readonly #common: Common;
  readonly #operations: Operation[];

  constructor(common: Common) {
    this.#common = common;
    this.#operations = getOpcodesForHF(common).opcodeMap.map(({ opcodeInfo, opHandler, gasHandler }) => {
      const { name, code, fee, dynamicGas, isInvalid } = opcodeInfo;
      const gasRule =
        ACCESS_GAS_RULES[name] ?? (dynamicGas ? (gasHandler as unknown as Operation["gasRule"]) : undefined);
      return {
        run: isInvalid
          ? invalid
          : (AMENDED_OPCODES[name] ?? WORD_OPCODES[name] ?? (opHandler as unknown as Operation["run"])),
        gasRule,
        fee,
        inputs: isInvalid ? 0 : stackInputs(code),
        needsFullStep: gasRule !== undefined || name === "GAS" || name === "BLOCKHASH",
        workNs: fixedWorkNs(name, code),
        sizedWorkNs: SIZED_WORK_NS[name],
      };
    });
  }

  /** Runs until the frame ends, and leaves the outcome in it. Throws only for faults that are not the code's. */
  async run(frame: CallFrame, listener: StepListener | undefined): Promise<void> {
    const { state, context } = frame.scope;
    try {
      for (;;) {
        if (!listener) this.#runBurst(frame);
        if (frame.programCounter >= frame.code.length) return;
        frame.opCode = frame.code[frame.programCounter] as number;
        const operation = this.#operations[frame.opCode] as Operation;
        let cost = BigInt(operation.fee);
        context.meter.charge(operation.workNs + (listener ? TRACED_STEP_NS : 0));
        try {
          if (frame.stack.length < operation.inputs)
            throw new EVMError(EVMError.errorMessages.STACK_UNDERFLOW);
          const priced = operation.gasRule?.(frame, cost, this.#common) ?? cost;
          cost = typeof priced === "bigint" ? priced : await priced;
        } catch (error) {
          if (error instanceof EVMError) listener?.(frame, cost);
          throw error;
        }
        listener?.(frame, cost);
        frame.useGas(cost);
        if (operation.sizedWorkNs) context.meter.charge(operation.sizedWorkNs(frame.stack));
        frame.programCounter++;
        const pending = operation.run(frame, this.#common);
        if (pending) await pending;
        context.meter.chargeState(state);
      }
    } catch (error) {
      if (!(error instanceof EVMError)) throw error;
      context.meter.charge(EXCEPTION_NS);
      frame.error = error;
    }
  }

  /** Stops before the first opcode that needs a full step, or that the burst's gas does not cover. */
  #runBurst(frame: CallFrame): void {
    const { code, stack } = frame;
    const allowance = Number(frame.gasLeft < BURST_GAS ? frame.gasLeft : BURST_GAS);
    let gas = 0;
    let workNs = 0;
    try {
      while (frame.programCounter < code.length) {
        const opcode = code[frame.programCounter] as number;
        const operation = this.#operations[opcode] as Operation;
        if (stack.length < operation.inputs) break;
        if (operation.needsFullStep && !isWordAtHand(frame, opcode)) break;
        if (gas + operation.fee > allowance) break;
        gas += operation.fee;
        workNs += operation.workNs;
        frame.opCode = opcode;
        frame.programCounter++;
        // Most steps are these three kinds, and V8 inlines only a call whose target it can see.
        if (opcode < PUSH1 || opcode > SWAP16) operation.run(frame, this.#common);
        else if (opcode < DUP1) push(frame);
        else if (opcode < SWAP1) stack.dup(opcode - DUP1 + 1);
        else stack.swap(opcode - SWAP1 + 1);
      }
    } finally {
      frame.gasLeft -= BigInt(gas);
      frame.scope.context.meter.charge(workNs);
    }
  }
}

/** Whether this is an MLOAD, MSTORE or MSTORE8 within the memory already paid for, and so costs its fee alone. */
function isWordAtHand({ stack, memoryWordCount }: CallFrame, opcode: number): boolean {
  if (opcode < MLOAD || opcode > MSTORE8) return false;
  return Number(stack.at(0)) + 32 <= Number(memoryWordCount) * 32;
}
