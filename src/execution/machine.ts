import { EVM, EVMError, EVMMockBlockchain, type EVMResult, type ExecResult, Message } from "@ethereumjs/evm";
import { Address as EvmAddress } from "@ethereumjs/util";
import { type Address, EMPTY_BYTES, fromHex, type Hash, toHex } from "../primitives/bytes.ts";
import type { Rules } from "../primitives/chain-config.ts";
import type { Log } from "../primitives/receipt.ts";
import type { AccessListEntry } from "../primitives/transaction.ts";
import type { NativeContract } from "../state/native-contract.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockContext } from "./block-context.ts";
import { commonFor } from "./common.ts";
import { create2Address, createAddress } from "./contract-address.ts";
import { delegateOf } from "./delegation.ts";
import { EvmState } from "./evm-state.ts";
import { failureText } from "./failure.ts";
import { CallFrame } from "./interpreter/call-frame.ts";
import type { CallEnv, TransactionScope } from "./interpreter/environment.ts";
import { Journal } from "./interpreter/journal.ts";
import { type StepListener, StepLoop } from "./interpreter/step-loop.ts";
import { blsBackend, bn254Backend } from "./precompiles/curves.ts";
import { meterPrecompiles } from "./precompiles/index.ts";

/** A transaction's outermost call. The sender has paid for its gas, and its nonce has been raised. */
export interface Frame {
  readonly from: Address;
  readonly to: Address | undefined;
  readonly value: bigint;
  readonly data: Uint8Array;
  readonly gas: bigint;
  readonly gasPrice: bigint;
  readonly blobHashes: readonly Hash[];
  /** Warm from the start, besides the sender, recipient, coinbase and precompiles. */
  readonly accessList: readonly AccessListEntry[];
}

export interface FrameResult {
  readonly gasUsed: bigint;
  readonly refund: bigint;
  /** Why it failed, in geth's words. */
  readonly error: string | undefined;
  readonly output: Uint8Array;
  readonly logs: readonly Log[];
  /** Ethereum pays the tip before it removes destructed contracts, so a coinbase among them loses it. */
  readonly burnsTip: boolean;
}

/** Gets a machine of its own before it runs, to listen to it or to change its precompiles. */
export type Instrument = (machine: Machine) => void;

const { OUT_OF_GAS, REVERT, CODESTORE_OUT_OF_GAS } = EVMError.errorMessages;
const MAX_IDLE_MACHINES = 2;
const NEW_MACHINE_NS = 300_000;
const OUTER_FRAME_NS = 10_000;
/** A log-in that goes through a long list of candidates is the slowest for its gas. */
const NATIVE_GAS_NS = 5;

/** Building an EVM is slow. An idle one holds no state, so nodes can share these. */
const idleMachines = new WeakMap<Rules, Machine[]>();

export async function runFrame(
  state: WorldState,
  context: BlockContext,
  frame: Frame,
  instrument?: Instrument,
): Promise<FrameResult> {
  context.meter.charge(OUTER_FRAME_NS + (instrument ? NEW_MACHINE_NS : 0));
  const idle = idleMachines.get(context.rules) ?? [];
  idleMachines.set(context.rules, idle);
  const machine = (instrument ? undefined : idle.pop()) ?? new Machine(context.rules);
  instrument?.(machine);
  const result = await machine.execute(state, context, frame);
  // One that threw is not kept: it may have stopped anywhere.
  if (!instrument && idle.length < MAX_IDLE_MACHINES) idle.push(machine);
  return result;
}

/** Stands where the EVM keeps a transaction's state and journal, between transactions. */
const DETACHED = undefined as never;

/**
 * EthereumJS's EVM, which handles messages, over our state and step loop. It emits `beforeMessage` and
 * `afterMessage` as usual; `onStep` takes the place of its `step` event, which copies all memory each time.
 */
export class Machine extends EVM {
  onStep: StepListener | undefined;
  readonly #loop: StepLoop;
  readonly #precompileAddresses: ReadonlySet<Address>;
  #scope: TransactionScope | undefined;

  constructor(rules: Rules) {
    const backends = { bn254: bn254Backend, bls: blsBackend };
    super({
      common: commonFor(rules),
      stateManager: DETACHED,
      blockchain: new EVMMockBlockchain(),
      ...backends,
    });
    this.#loop = new StepLoop(this.common);
    this.#precompileAddresses = new Set(Array.from(this.precompiles.keys(), (key): Address => `0x${key}`));
    meterPrecompiles(this.precompiles, () => this.context);
  }

  /** The running transaction's state, block and journal. */
  get scope(): TransactionScope {
    if (!this.#scope) throw new Error("the machine is idle");
    return this.#scope;
  }

  get context(): BlockContext {
    return this.scope.context;
  }

  async execute(state: WorldState, context: BlockContext, frame: Frame): Promise<FrameResult> {
    const { from, to, gasPrice, blobHashes } = frame;
    const journal = new Journal(state, context, this.#precompileAddresses);
    const evmState = new EvmState(state, context);
    this.#attach({ state, evmState, context, journal, origin: from, gasPrice, blobHashes });
    if (context.rules.berlin) this.#warm(frame);
    const message = new Message({
      caller: evmAddress(from),
      to: to && evmAddress(to),
      value: frame.value,
      data: frame.data,
      gasLimit: frame.gas,
      createdAddresses: new Set(),
    });
    const { execResult: result } = await this.runCall({ message, skipNonceIncrement: true });
    journal.finish();
    this.#attach(undefined);
    // Before Homestead, a creation that cannot pay for its code still succeeds, with none.
    const isForgiven = result.exceptionError?.error === CODESTORE_OUT_OF_GAS;
    return {
      gasUsed: result.executionGasUsed,
      refund: result.gasRefund ?? 0n,
      error: isForgiven ? undefined : failureText(result),
      output: result.returnValue,
      logs: journal.logs,
      burnsTip: journal.isDestructed(context.header.coinbase),
    };
  }

  protected override async runInterpreter(message: Message): Promise<ExecResult> {
    const { scope } = this;
    const env: CallEnv = {
      address: message.to as EvmAddress,
      codeAddress: message.codeAddress,
      caller: message.caller,
      callValue: message.value,
      callData: message.data,
      code: message.code as Uint8Array,
      isStatic: message.isStatic,
      depth: message.depth,
      blobVersionedHashes: scope.blobHashes,
    };
    const frame = new CallFrame(this, scope, env, { limit: message.gasLimit, refund: message.gasRefund });
    if (message.isCreate) scope.journal.noteCreated(frame.address);
    await this.#loop.run(frame, this.onStep);
    scope.context.meter.release(frame.memory.allocatedBytes);
    const burnsAll = frame.error !== undefined && frame.error.error !== REVERT;
    return {
      executionGasUsed: message.gasLimit - (burnsAll ? 0n : frame.gasLeft),
      gasRefund: frame.gasRefund,
      exceptionError: frame.error,
      // `_executeCreate` puts a creation's revert data back.
      returnValue: message.isCreate && frame.error ? EMPTY_BYTES : frame.output,
      runState: frame as never,
    };
  }

  /**
   * The library takes revert data for code, and under EIP-3541 burns all gas if it starts with 0xEF. It also
   * drops the code that a creation before Homestead could not pay for, which geth gives as the output.
   */
  protected override async _executeCreate(message: Message): Promise<EVMResult> {
    const { state, context, origin } = this.scope;
    const refusal = context.native?.refuseCreation(state, origin);
    if (refusal) {
      const exceptionError = new EVMError(refusal as typeof REVERT);
      return { execResult: { executionGasUsed: message.gasLimit, returnValue: EMPTY_BYTES, exceptionError } };
    }
    const result = await super._executeCreate(message);
    const { exceptionError, runState } = result.execResult;
    if (exceptionError?.error === REVERT || exceptionError?.error === CODESTORE_OUT_OF_GAS)
      result.execResult.returnValue = (runState as unknown as CallFrame).output;
    return result;
  }

  protected override async _generateAddress({ caller, salt, code }: Message): Promise<EvmAddress> {
    const creator = toHex(caller.bytes);
    if (salt) return evmAddress(create2Address(creator, salt, code as Uint8Array));
    return evmAddress(createAddress(creator, BigInt.asUintN(64, this.scope.state.nonce(creator) - 1n)));
  }

  protected override async _loadCode(message: Message): Promise<void> {
    const { state, evmState, context, journal } = this.scope;
    const address = toHex(message.codeAddress.bytes);
    const native = context.native?.contractAt(state, address);
    message.code = native
      ? ({ gasLimit }) => this.#runNative(native, message, gasLimit)
      : this.getPrecompile(message.codeAddress);
    message.isCompiled = message.code !== undefined;
    if (message.isCompiled) return;
    const code = evmState.code(address);
    const delegate = context.rules.prague ? delegateOf(code) : undefined;
    if (delegate) journal.warm(delegate);
    message.code = delegate ? evmState.code(delegate) : code;
  }

  #runNative(contract: NativeContract, message: Message, gas: bigint): ExecResult {
    const { state, context, journal, origin } = this.scope;
    const result = contract(state, {
      origin,
      caller: toHex(message.caller.bytes),
      value: message.value,
      data: message.data,
      gas,
      isStatic: message.isStatic,
      isBorrowed: message.delegatecall || !message.to?.equals(message.codeAddress),
    });
    context.meter.charge(Math.min(Number(result.gasUsed), Number(gas)) * NATIVE_GAS_NS);
    if (result.gasUsed > gas) {
      return { executionGasUsed: gas, returnValue: EMPTY_BYTES, exceptionError: new EVMError(OUT_OF_GAS) };
    }
    for (const log of result.logs) journal.log(log);
    return {
      executionGasUsed: result.gasUsed,
      returnValue: result.output,
      exceptionError: result.reverted ? new EVMError(REVERT) : undefined,
    };
  }

  /** The casts are for the methods that the library declares and, with our step loop, never calls. */
  #attach(scope: TransactionScope | undefined): void {
    this.#scope = scope;
    this.stateManager = scope?.evmState as never;
    this.journal = scope?.journal as never;
  }

  #warm({ from, to, accessList }: Frame): void {
    const { journal, context } = this.scope;
    journal.warm(from);
    if (to) journal.warm(to);
    if (context.rules.shanghai) journal.warm(context.header.coinbase);
    for (const { address, storageKeys } of accessList) {
      journal.warm(address);
      for (const key of storageKeys) journal.warm(address, key);
    }
  }
}

function evmAddress(address: Address): EvmAddress {
  return new EvmAddress(fromHex(address));
}
