import { EVM, EVMError, type ExecResult, type Message, NobleBN254 } from "@ethereumjs/evm";
import { Address as EvmAddress } from "@ethereumjs/util";
import { type Address, EMPTY_BYTES, fromHex, type Hash, toHex } from "../primitives/bytes.ts";
import type { Rules } from "../primitives/chain-config.ts";
import type { Log } from "../primitives/receipt.ts";
import type { AccessListEntry } from "../primitives/transaction.ts";
import type { NativeContract } from "../state/native-contract.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockContext } from "./block-context.ts";
import { commonFor } from "./common.ts";
import { EvmState } from "./evm-state.ts";
import { GAS_NS } from "./work.ts";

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
  /** The EVM's name for the failure; "revert" for a REVERT. */
  readonly error: string | undefined;
  readonly output: Uint8Array;
  readonly logs: readonly Log[];
}

/** Gets a machine of its own before it runs, to listen to it or to change its precompiles. */
export type Instrument = (machine: Machine) => void;

const MAX_IDLE_MACHINES = 2;

/** Building an EVM takes about a millisecond. An idle one holds no state, so nodes can share these. */
const idleMachines = new WeakMap<Rules, Machine[]>();

export async function runFrame(
  state: WorldState,
  context: BlockContext,
  frame: Frame,
  instrument?: Instrument,
): Promise<FrameResult> {
  const idle = idleMachines.get(context.rules) ?? [];
  idleMachines.set(context.rules, idle);
  const machine = (instrument ? undefined : idle.pop()) ?? new Machine(context.rules);
  instrument?.(machine);
  const result = await machine.execute(state, context, frame);
  // One that threw is not kept: it may have stopped anywhere.
  if (!instrument && idle.length < MAX_IDLE_MACHINES) idle.push(machine);
  return result;
}

export class Machine extends EVM {
  readonly #state: EvmState;
  #context: BlockContext | undefined;

  constructor(rules: Rules) {
    const state = new EvmState();
    const blockchain = {
      getBlock: async (number: number) => {
        const hash = fromHex(await this.context.blockHash(number));
        return { hash: () => hash };
      },
      putBlock: async () => {},
      shallowCopy: () => blockchain,
    };
    super({ common: commonFor(rules), stateManager: state, blockchain, bn254: new NobleBN254() });
    this.#state = state;
  }

  get context(): BlockContext {
    if (!this.#context) throw new Error("the machine is idle");
    return this.#context;
  }

  async execute(state: WorldState, context: BlockContext, frame: Frame): Promise<FrameResult> {
    this.#state.attach(state);
    this.#context = context;
    if (context.rules.berlin) this.#warm(frame);
    const { execResult: result } = await this.runCall({
      block: evmBlock(context),
      caller: evmAddress(frame.from),
      to: frame.to && evmAddress(frame.to),
      value: frame.value,
      data: frame.data,
      gasLimit: frame.gas,
      gasPrice: frame.gasPrice,
      blobVersionedHashes: [...frame.blobHashes],
      skipNonceIncrement: true,
    });
    context.meter.charge(Number(result.executionGasUsed) * GAS_NS);
    for (const address of result.selfdestruct?.keys() ?? []) {
      // EIP-6780: only a contract made in this transaction goes.
      if (!context.rules.cancun || result.createdAddresses?.has(address)) state.delete(address);
    }
    await this.journal.cleanup();
    this.transientStorage.clear();
    this.#state.attach(undefined);
    this.#context = undefined;
    return frameResult(result, context.rules);
  }

  protected override async _loadCode(message: Message): Promise<void> {
    const contract = this.context.nativeContract;
    if (message.code || !contract || toHex(message.codeAddress.bytes) !== contract.address) {
      return super._loadCode(message);
    }
    message.isCompiled = true;
    message.code = ({ gasLimit }) => this.#runNative(contract, message, gasLimit);
  }

  #runNative(contract: NativeContract, message: Message, gas: bigint): ExecResult {
    const result = contract.run(this.#state.world, {
      caller: toHex(message.caller.bytes),
      value: message.value,
      data: message.data,
      gas,
      isStatic: message.isStatic,
      isBorrowed: message.delegatecall || message.to?.toString() !== contract.address,
    });
    if (result.gasUsed > gas) {
      const exceptionError = new EVMError(EVMError.errorMessages.OUT_OF_GAS);
      return { executionGasUsed: gas, returnValue: EMPTY_BYTES, exceptionError };
    }
    return {
      executionGasUsed: result.gasUsed,
      returnValue: result.output,
      exceptionError: result.reverted ? new EVMError(EVMError.errorMessages.REVERT) : undefined,
      logs: result.logs.map((log) => [fromHex(log.address), log.topics.map(fromHex), log.data]),
    };
  }

  #warm({ from, to, accessList }: Frame): void {
    const { journal } = this;
    for (const address of this.precompiles.keys()) journal.addAlwaysWarmAddress(address);
    journal.addAlwaysWarmAddress(from);
    if (to) journal.addAlwaysWarmAddress(to);
    if (this.context.rules.shanghai) journal.addAlwaysWarmAddress(this.context.header.coinbase);
    for (const { address, storageKeys } of accessList) {
      journal.addAlwaysWarmAddress(address, true);
      for (const key of storageKeys) journal.addAlwaysWarmSlot(address, key, true);
    }
  }
}

function evmAddress(address: Address): EvmAddress {
  return new EvmAddress(fromHex(address));
}

function evmBlock({ header, blobBaseFee }: BlockContext) {
  return {
    header: {
      number: BigInt(header.number),
      coinbase: evmAddress(header.coinbase),
      timestamp: BigInt(header.timestamp),
      difficulty: header.difficulty,
      prevRandao: fromHex(header.mixHash),
      gasLimit: header.gasLimit,
      baseFeePerGas: header.baseFeePerGas,
      getBlobGasPrice: () => blobBaseFee,
    },
  };
}

function frameResult(result: ExecResult, rules: Rules): FrameResult {
  const error = result.exceptionError?.error;
  // Before Homestead, a creation that cannot pay for its code still succeeds, with none.
  const forgiven = !rules.homestead && error === EVMError.errorMessages.CODESTORE_OUT_OF_GAS;
  return {
    gasUsed: result.executionGasUsed,
    refund: result.gasRefund ?? 0n,
    error: forgiven ? undefined : error,
    output: result.returnValue,
    logs: (result.logs ?? []).map(([address, topics, data]) => ({
      address: toHex(address),
      topics: topics.map(toHex),
      data,
    })),
  };
}
