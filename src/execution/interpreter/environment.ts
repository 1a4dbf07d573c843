import type { Address as EvmAddress } from "@ethereumjs/util";
import { type Address, EMPTY_BYTES, fromHex, type Hash, toHex } from "../../primitives/bytes.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockContext } from "../block-context.ts";
import type { EvmState } from "../evm-state.ts";
import type { Journal } from "./journal.ts";

/** What the frames of one transaction share. */
export interface TransactionScope {
  readonly state: WorldState;
  readonly evmState: EvmState;
  readonly context: BlockContext;
  readonly journal: Journal;
  readonly origin: Address;
  readonly gasPrice: bigint;
  readonly blobHashes: readonly Hash[];
}

/** One call's parameters, by EthereumJS's names. */
export interface CallEnv {
  readonly address: EvmAddress;
  readonly codeAddress: EvmAddress | undefined;
  readonly caller: EvmAddress;
  readonly callValue: bigint;
  readonly callData: Uint8Array;
  readonly code: Uint8Array;
  readonly isStatic: boolean;
  readonly depth: number;
  readonly blobVersionedHashes: readonly Hash[];
}

/** The questions that EthereumJS's handlers ask about a call, its transaction and its block. */
export class Environment {
  readonly scope: TransactionScope;
  readonly env: CallEnv;
  readonly address: Address;
  /** What this frame's last call returned. */
  returnBytes = EMPTY_BYTES;

  constructor(scope: TransactionScope, env: CallEnv) {
    this.scope = scope;
    this.env = env;
    this.address = toHex(env.address.bytes);
  }

  getAddress(): EvmAddress {
    return this.env.address;
  }

  getCallValue(): bigint {
    return this.env.callValue;
  }

  getCallDataSize(): bigint {
    return BigInt(this.env.callData.length);
  }

  getCodeSize(): bigint {
    return BigInt(this.env.code.length);
  }

  getReturnData(): Uint8Array {
    return this.returnBytes;
  }

  getReturnDataSize(): bigint {
    return BigInt(this.returnBytes.length);
  }

  isStatic(): boolean {
    return this.env.isStatic;
  }

  getSelfBalance(): bigint {
    return this.scope.state.balance(this.address);
  }

  getExternalBalance(address: EvmAddress): bigint {
    return this.scope.state.balance(toHex(address.bytes));
  }

  getTxOrigin(): bigint {
    return BigInt(this.scope.origin);
  }

  getTxGasPrice(): bigint {
    return this.scope.gasPrice;
  }

  getChainId(): bigint {
    return this.scope.context.rules.chainId;
  }

  getBlockNumber(): bigint {
    return BigInt(this.scope.context.header.number);
  }

  getBlockCoinbase(): bigint {
    return BigInt(this.scope.context.header.coinbase);
  }

  getBlockTimestamp(): bigint {
    return BigInt(this.scope.context.header.timestamp);
  }

  getBlockDifficulty(): bigint {
    return this.scope.context.header.difficulty;
  }

  getBlockPrevRandao(): bigint {
    return BigInt(this.scope.context.header.mixHash);
  }

  getBlockGasLimit(): bigint {
    return this.scope.context.header.gasLimit;
  }

  getBlockBaseFee(): bigint {
    return this.scope.context.header.baseFeePerGas ?? 0n;
  }

  getBlobBaseFee(): bigint {
    return this.scope.context.blobBaseFee ?? 0n;
  }

  get blockchain() {
    return {
      getBlock: async (number: number) => {
        const hash = await this.scope.evmState.blockHash(number);
        return { hash: () => fromHex(hash) };
      },
    };
  }
}
