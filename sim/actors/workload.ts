import { isMember } from "../../src/consensus/dpos/finality/finality.ts";
import { encodeVote } from "../../src/consensus/dpos/finality/vote.ts";
import { type Evidence, listEvidence } from "../../src/consensus/dpos/participant/evidence.ts";
import { getCandidate } from "../../src/consensus/dpos/state/candidates.ts";
import { getStatus } from "../../src/consensus/dpos/state/charter-trie.ts";
import { getFinality, getValidators } from "../../src/consensus/dpos/state/epoch-trie.ts";
import { hasCharter } from "../../src/consensus/dpos/state/tries.ts";
import type { Node } from "../../src/node/node.ts";
import { type Address, concat, fromBigInt, toHex } from "../../src/primitives/bytes.ts";
import { PROPOSAL_SUBJECTS } from "../../src/primitives/dpos-abi.ts";
import { encodeRlp } from "../../src/primitives/rlp.ts";
import type { Signer } from "../../src/primitives/signature.ts";
import type { TransactionFields } from "../../src/primitives/transaction.ts";
import { dposCall, ETHER, GWEI, signerNamed } from "../accounts.ts";
import type { Deployment } from "../platform/deployment.ts";
import type { Host } from "../platform/host.ts";
import type { Random } from "../random.ts";
import type { Wallets } from "./wallets.ts";

export const USERS = ["u0", "u1", "u2", "u3"].map(signerNamed);

/** Stores its second word of input under its first, stores the parent's hash too, and logs. */
export const STORE_CONTRACT = {
  address: "0x00000000000000000000000000000000c0ffee00" as Address,
  code: "0x6020355f35556001430340600755335f5fa1",
};

export const BOND = 100n * ETHER;
const DEPOSIT = 100n * ETHER;

/** Before a charter the bond is refused, which costs nothing. */
export function standForElection(wallets: Wallets, signer: Signer): void {
  wallets.queue(signer, { ...dposCall("bond"), value: BOND });
  wallets.queue(signer, dposCall("loginCandidate"));
  wallets.queue(signer, dposCall("delegate", signer.address));
}

/** Honest users and operators: they pay, vote, propose, report double signers, and retire validators by the book. */
export class Workload {
  readonly retired = new Set<Host>();
  readonly #random: Random;
  readonly #wallets: Wallets;
  readonly #deployments: () => Deployment[];
  readonly #retiring = new Set<Host>();
  readonly #reported = new Set<string>();

  /** `deployments` gives the honest ones. */
  constructor(random: Random, wallets: Wallets, deployments: () => Deployment[]) {
    this.#random = random;
    this.#wallets = wallets;
    this.#deployments = deployments;
  }

  /** Call once a second, for as long as there should be new transactions. */
  act(elects: boolean): void {
    const random = this.#random;
    const user = random.pick(USERS);
    if (random.chance(0.3))
      this.#wallets.queue(user, { to: random.hex(20), value: BigInt(random.int(0, 50)) * ETHER });
    if (random.chance(0.15)) {
      const data = concat([random.int(0, 5), random.int(0, 2)].map((word) => fromBigInt(BigInt(word), 32)));
      this.#wallets.queue(user, { to: STORE_CONTRACT.address, data });
    }
    const operators = this.#deployments()
      .flatMap(({ hosts }) => hosts)
      .filter((host) => host.setup.signer && !this.#retiring.has(host));
    const host = random.pick(operators);
    const signer = host?.setup.signer;
    if (host?.node && hasCharter(host.node.chain.stateAt(host.node.chain.head)))
      this.#useCharter(host.node, operators);
    if (!elects || !signer) return;
    if (random.chance(0.15))
      this.#wallets.queue(
        user,
        dposCall(random.pick(["delegate", "delegate", "undelegate"]), signer.address),
      );
    if (random.chance(0.05)) standForElection(this.#wallets, signer);
    if (random.chance(0.02) && operators.length > 1) {
      this.#wallets.queue(signer, dposCall("logoutCandidate"));
      this.#retiring.add(host);
    }
  }

  /** Call once a second. */
  deliver(): void {
    const reachable = this.#deployments().filter(({ hosts }) =>
      hosts.some((host) => host.node && !this.#retiring.has(host) && !host.node.snapshotSync.pending),
    );
    if (reachable.length > 0) this.#wallets.sendAll(() => this.#random.pick(reachable));
    for (const host of this.#retiring) if (this.#mayLeave(host)) this.#switchOff(host);
  }

  #useCharter(node: Node, operators: readonly Host[]): void {
    const [random, wallets] = [this.#random, this.#wallets];
    const keys = operators.map(({ setup }) => setup.signer as Signer);
    for (const evidence of random.chance(0.1) ? listEvidence(node.db) : []) {
      if (this.#reported.has(evidence.validator + evidence.kind)) continue;
      this.#reported.add(evidence.validator + evidence.kind);
      wallets.queue(random.pick(USERS), reportOf(evidence));
    }
    if (!random.chance(0.03)) return;
    const [subject, value] = random.pick([
      ["blockReward", ETHER],
      ["minBaseFee", 2n * GWEI],
    ] as const);
    const id = BigInt(getStatus(node.chain.stateAt(node.chain.head)).proposalCount + 1);
    const proposal = dposCall("propose", PROPOSAL_SUBJECTS.indexOf(subject), value);
    // The higher tip puts it ahead of the declarations, if they reach one producer together.
    wallets.queue(random.pick(keys), { ...proposal, value: DEPOSIT, maxPriorityFeePerGas: 2n * GWEI });
    for (const key of keys) wallets.queue(key, dposCall("declare", id, random.chance(0.8)));
  }

  /** Once its log-out, the next election and the handover are final, and it holds nobody's transaction. */
  #mayLeave({ node, setup: { signer } }: Host): boolean {
    const finalized = node?.chain.blocks.main(node.chain.finalized);
    if (!node || !signer || !finalized || node.pool.size > 0) return false;
    const state = node.chain.stateAt(finalized);
    if (state.nonce(signer.address) !== this.#wallets.nextNonce(signer)) return false;
    const serves =
      getValidators(state).includes(signer.address) || isMember(getFinality(state).committee, signer.address);
    return !serves && !getCandidate(state, signer.address);
  }

  #switchOff(host: Host): void {
    host.stop();
    this.retired.add(host);
  }
}

function reportOf({ kind, first, second }: Evidence): Partial<TransactionFields> {
  const pair = [first, second].map((item) => toHex("raw" in item ? item.raw : encodeRlp(encodeVote(item))));
  return {
    ...dposCall(kind === "doubleSeal" ? "reportDoubleSeal" : "reportDoubleVote", ...pair),
    gasLimit: 1_000_000n,
  };
}
