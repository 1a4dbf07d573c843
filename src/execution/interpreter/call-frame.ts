import { type EVM, EVMError, type EVMResult, Message } from "@ethereumjs/evm";
import type { Address as EvmAddress } from "@ethereumjs/util";
import { EMPTY_BYTES, toHex, ZERO_HASH } from "../../primitives/bytes.ts";
import { MAX_DEPTH } from "../call-rules.ts";
import type { EvmState } from "../evm-state.ts";
import { MAX_NONCE } from "../transaction-rules.ts";
import { type CallEnv, Environment, type TransactionScope } from "./environment.ts";
import type { Journal } from "./journal.ts";
import type { JumpTargets } from "./jump-targets.ts";
import { Memory } from "./memory.ts";
import { Stack } from "./stack.ts";

const { INVALID_JUMP, OUT_OF_GAS, REVERT, CODESTORE_OUT_OF_GAS } = EVMError.errorMessages;
/** What a frame that waits for its callee holds besides its memory. */
const WAITING_FRAME_BYTES = 4096;
const STACK_ITEM_BYTES = 44;

type CallOptions = Omit<ConstructorParameters<typeof Message>[0], "depth" | "gasRefund">;

/** One running call. EthereumJS's handlers take it for their `RunState` and its `Interpreter` alike. */
export class CallFrame extends Environment {
  readonly interpreter = this;
  readonly stack = new Stack();
  readonly memory: Memory;
  readonly code: Uint8Array;
  readonly journal: Journal;
  readonly stateManager: EvmState;
  readonly _evm: EVM;
  programCounter = 0;
  opCode = 0;
  gasLeft: bigint;
  /** The whole transaction's so far. */
  gasRefund: bigint;
  memoryWordCount = 0n;
  highestMemCost = 0n;
  /** The gas for the callee, which a call's gas rule leaves here. */
  messageGasLimit = 0n;
  /** The slot that SLOAD or SSTORE names, which its gas rule leaves here. */
  slotKey = ZERO_HASH;
  output = EMPTY_BYTES;
  error: EVMError | undefined;
  #jumpTargets: JumpTargets | undefined;

  constructor(evm: EVM, scope: TransactionScope, env: CallEnv, gas: { limit: bigint; refund: bigint }) {
    super(scope, env);
    this._evm = evm;
    this.memory = new Memory(scope.context.meter);
    this.code = env.code;
    this.journal = scope.journal;
    this.stateManager = scope.evmState;
    this.gasLeft = gas.limit;
    this.gasRefund = gas.refund;
  }

  jump(target: bigint): void {
    this.#jumpTargets ??= this.stateManager.jumpTargets(this.code);
    const pc = Number(target);
    if (!this.#jumpTargets.has(pc)) throw new EVMError(INVALID_JUMP);
    this.programCounter = pc;
  }

  getGasLeft(): bigint {
    return this.gasLeft;
  }

  useGas(gas: bigint): void {
    const isShort = gas > this.gasLeft;
    this.gasLeft = isShort ? 0n : this.gasLeft - gas;
    if (isShort) throw new EVMError(OUT_OF_GAS);
  }

  addStipend(gas: bigint): void {
    this.gasLeft += gas;
  }

  finish(output: Uint8Array): void {
    this.output = output;
    this.programCounter = this.code.length;
  }

  revert(output: Uint8Array): void {
    this.error = new EVMError(REVERT);
    this.finish(output);
  }

  call(gasLimit: bigint, to: EvmAddress, value: bigint, data: Uint8Array): Promise<bigint> {
    const { address, isStatic } = this.env;
    return this.#call({ caller: address, to, gasLimit, value, data, isStatic });
  }

  callStatic(gasLimit: bigint, to: EvmAddress, value: bigint, data: Uint8Array): Promise<bigint> {
    return this.#call({ caller: this.env.address, to, gasLimit, value, data, isStatic: true });
  }

  callCode(gasLimit: bigint, codeAddress: EvmAddress, value: bigint, data: Uint8Array): Promise<bigint> {
    const { address, isStatic } = this.env;
    return this.#call({ caller: address, to: address, codeAddress, gasLimit, value, data, isStatic });
  }

  callDelegate(gasLimit: bigint, codeAddress: EvmAddress, value: bigint, data: Uint8Array): Promise<bigint> {
    const { address, caller, isStatic } = this.env;
    return this.#call({
      caller,
      to: address,
      codeAddress,
      gasLimit,
      value,
      data,
      isStatic,
      delegatecall: true,
    });
  }

  /** Returns the new address, or zero. */
  async create(value: bigint, initCode: Uint8Array, salt?: Uint8Array): Promise<bigint> {
    const { state } = this.scope;
    const nonce = state.nonce(this.address);
    this.returnBytes = EMPTY_BYTES;
    if (!this.#maySend(value) || nonce >= MAX_NONCE) return 0n;
    state.update(this.address, { nonce: nonce + 1n });
    const { execResult, createdAddress } = await this.#send({
      caller: this.env.address,
      gasLimit: this.messageGasLimit,
      value,
      data: initCode,
      salt,
      // The library writes to it. The journal keeps the list that counts.
      createdAddresses: new Set(),
    });
    const error = execResult.exceptionError?.error;
    if (error === REVERT) this.returnBytes = execResult.returnValue;
    // Before Homestead, a creation that cannot pay for its code still succeeds, with none.
    if (error && error !== CODESTORE_OUT_OF_GAS) return 0n;
    this.gasRefund = execResult.gasRefund ?? this.gasRefund;
    return BigInt(toHex((createdAddress as EvmAddress).bytes));
  }

  selfDestruct(heir: EvmAddress): void {
    const { state, journal } = this.scope;
    const to = toHex(heir.bytes);
    const balance = state.balance(this.address);
    state.update(this.address, { balance: 0n });
    const isRemoved = journal.mayDestruct(this.address);
    // A contract that goes and leaves its balance to itself burns it.
    if (to !== this.address || !isRemoved) journal.touch(to, state.nonce(to), state.balance(to) + balance);
    if (isRemoved && journal.destruct(this.address)) {
      this.gasRefund += this._evm.common.param("selfdestructRefundGas");
    }
    this.finish(EMPTY_BYTES);
  }

  /** Returns 1 for success and 0 for failure. */
  async #call(options: CallOptions): Promise<bigint> {
    this.returnBytes = EMPTY_BYTES;
    if (!this.#maySend(options.delegatecall ? 0n : (options.value ?? 0n))) return 0n;
    const { execResult } = await this.#send(options);
    const error = execResult.exceptionError?.error;
    if (!error || error === REVERT) this.returnBytes = execResult.returnValue;
    if (error) return 0n;
    this.gasRefund = execResult.gasRefund ?? this.gasRefund;
    return 1n;
  }

  #maySend(value: bigint): boolean {
    return this.env.depth < MAX_DEPTH && (value === 0n || value <= this.getSelfBalance());
  }

  async #send(options: CallOptions): Promise<EVMResult> {
    const { meter } = this.scope.context;
    const message = new Message(options);
    message.depth = this.env.depth + 1;
    message.gasRefund = this.gasRefund;
    const heldBytes = WAITING_FRAME_BYTES + STACK_ITEM_BYTES * this.stack.length;
    meter.hold(heldBytes);
    const result = await this._evm.runCall({ message });
    meter.release(heldBytes);
    this.useGas(result.execResult.executionGasUsed);
    return result;
  }
}
