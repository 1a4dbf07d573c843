import { encodeBlock, type Withdrawal } from "../../primitives/block.ts";
import type { Hash } from "../../primitives/bytes.ts";
import { rulesAt } from "../../primitives/chain-config.ts";
import { blobBaseFeeOf } from "../../primitives/fees.ts";
import { createHeader, type Header } from "../../primitives/header.ts";
import { type Transaction, TransactionError } from "../../primitives/transaction.ts";
import { listRoot } from "../../state/trie.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockContext } from "../block-context.ts";
import { BlockRun } from "../block-run.ts";
import { LogTracer, type NumberedLog } from "../tracers/log-tracer.ts";
import { runObserved } from "../tracers/observer.ts";
import { WorkLimitError } from "../work.ts";
import { type CallBase, knownBlockHash, refusalText } from "./call.ts";
import { type CallRequest, toMessage, withoutSignature } from "./call-request.ts";
import { type CallError, failureOf, RevertError } from "./errors.ts";
import type { OutputBudget } from "./output-budget.ts";
import { type CallSite, overrideState } from "./overrides.ts";
import {
  type BlockPlan,
  planBlocks,
  type SimulatedConsensus,
  SimulationError,
  simulatedHeader,
} from "./simulation-plan.ts";

export interface Simulation {
  readonly blocks: readonly BlockPlan[];
  /** Check nonces and charge the real base fee. */
  readonly validation: boolean;
  /** Add a log for each movement of ether. */
  readonly traceTransfers: boolean;
}

export interface SimulationBase extends CallBase {
  readonly header: Header;
  readonly output: OutputBudget;
  readonly consensus: SimulatedConsensus;
}

export interface SimulatedCall {
  readonly transaction: Transaction;
  readonly gasUsed: bigint;
  readonly peakGas: bigint;
  readonly output: Uint8Array;
  readonly logs: readonly NumberedLog[];
  readonly failure: CallError | undefined;
}

export interface SimulatedBlock {
  readonly header: Header;
  readonly sizeBytes: number;
  readonly withdrawals: readonly Withdrawal[] | undefined;
  readonly calls: readonly SimulatedCall[];
}

const CAPPED = " (gas limit was capped by the RPC server's global gas cap)";

/** Hashing a block's tries, and crediting one withdrawal. */
const BLOCK_NS = 1_000_000;
const WITHDRAWAL_NS = 50_000;
const MAX_SYSTEM_CALL_NS = 300e6;
/** The JSON of each, less its data. */
const BLOCK_BYTES = 1800;
const CALL_BYTES = 1000;

/** `eth_simulateV1`: builds unsealed blocks of unsigned calls, one on another. */
export async function simulate(base: SimulationBase, simulation: Simulation): Promise<SimulatedBlock[]> {
  const simulator = new Simulator(base, simulation);
  for (const plan of planBlocks(base.consensus, base.header, simulation.blocks)) await simulator.build(plan);
  return simulator.blocks;
}

class Simulator {
  readonly blocks: SimulatedBlock[] = [];
  readonly #base: SimulationBase;
  readonly #simulation: Simulation;
  /** Never forked: the engine's vote tallies stay those of the base block, and so must its opening balances. */
  readonly #state: WorldState;
  /** The gas cap is for all calls together. */
  #gasLeft: bigint;
  #systemCallNs = 0;

  constructor(base: SimulationBase, simulation: Simulation) {
    this.#base = base;
    this.#simulation = simulation;
    this.#state = base.openState();
    this.#gasLeft = base.gasCap;
  }

  async build(plan: BlockPlan): Promise<void> {
    const { config, consensus, output } = this.#base;
    const site = overrideState(this.#state, this.#contextFor(plan), plan.stateOverrides ?? {});
    const { state, context } = site;
    const withdrawals = context.rules.shanghai ? (plan.blockOverrides?.withdrawals ?? []) : undefined;
    context.meter.charge(BLOCK_NS + WITHDRAWAL_NS * (withdrawals?.length ?? 0));
    output.spend(BLOCK_BYTES);

    const run = await this.#systemCalls(() => BlockRun.open(state, context));
    const tracer = new LogTracer(output, this.#simulation.traceTransfers);
    const calls: SimulatedCall[] = [];
    for (const request of plan.calls ?? []) calls.push(await this.#call(run, site, tracer, request));
    await this.#systemCalls(() =>
      run.close(withdrawals, consensus.hasBeaconChain ? config.depositContractAddress : undefined),
    );
    consensus.payRewards(context.header, state);

    const transactions = calls.map((call) => call.transaction);
    const header = createHeader(run.fields(listRoot(transactions.map((tx) => tx.raw))));
    const sizeBytes = encodeBlock({ header, transactions, uncles: [], withdrawals }).length;
    this.blocks.push({ header, sizeBytes, withdrawals, calls });
  }

  /** These are outside the gas cap, and overrides can give them any code, so they need a bound of their own. */
  async #systemCalls<Result>(run: () => Promise<Result>): Promise<Result> {
    const { meter } = this.#base.context;
    const beforeNs = meter.usedNs;
    const result = await run();
    this.#systemCallNs += meter.usedNs - beforeNs;
    if (this.#systemCallNs > MAX_SYSTEM_CALL_NS) throw new WorkLimitError("work in system calls");
    return result;
  }

  #contextFor({ blockOverrides = {} }: BlockPlan): BlockContext {
    const { config, context } = this.#base;
    const parent = this.blocks.at(-1)?.header ?? this.#base.header;
    const header = simulatedHeader(this.#base, parent, blockOverrides, this.#simulation.validation);
    const rules = rulesAt(config, header);
    const blobBaseFee = blockOverrides.blobBaseFee ?? blobBaseFeeOf(header, rules);
    return { ...context, header, rules, blobBaseFee, blockHash: (number) => this.#blockHash(number) };
  }

  #blockHash(number: number): Hash | Promise<Hash> {
    const simulated = this.blocks[number - this.#base.header.number - 1];
    return simulated?.header.hash ?? knownBlockHash(this.#base, number);
  }

  async #call(
    run: BlockRun,
    site: CallSite,
    tracer: LogTracer,
    request: CallRequest,
  ): Promise<SimulatedCall> {
    const { validation } = this.#simulation;
    const { rules } = site.context;
    const { gas = run.gasLeft } = request;
    if (gas > run.gasLeft) {
      throw new SimulationError(
        "blockGas",
        `block gas limit reached: remaining: ${run.gasLeft}, required: ${gas}`,
      );
    }
    const message = toMessage({ ...request, gas }, site.state, rules, this.#gasLeft);
    const options = { skipSenderCheck: true, skipNonceCheck: !validation, allowZeroFee: !validation };
    const result = await runObserved(tracer, site, message, (instrument) =>
      run.add(message, { ...options, instrument }),
    ).catch((error) => {
      throw error instanceof TransactionError
        ? SimulationError.of(error, refusalText(error, message))
        : error;
    });
    this.#gasLeft -= result.gasUsed;
    const failure = failureOf(result);
    if (failure && !(failure instanceof RevertError) && message.gasLimit < gas) failure.message += CAPPED;
    const call = {
      ...result,
      transaction: withoutSignature(message, rules.chainId),
      logs: tracer.take(),
      failure,
    };
    this.#base.output.spend(jsonBytes(call));
    return call;
  }
}

/** Less its logs, which are counted as they are made. */
function jsonBytes({ transaction, output, failure }: SimulatedCall): number {
  return CALL_BYTES + 2 * (transaction.raw.length + output.length) + (failure?.message.length ?? 0);
}
