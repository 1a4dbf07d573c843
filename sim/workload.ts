import { isMember } from "../src/consensus/dpos/finality/finality.ts";
import { getCandidate } from "../src/consensus/dpos/state/candidates.ts";
import { getFinality, getValidators } from "../src/consensus/dpos/state/epoch-trie.ts";
import { type Address, concat, fromBigInt, toHex } from "../src/primitives/bytes.ts";
import type { Signer } from "../src/primitives/signature.ts";
import type { Transaction, TransactionFields } from "../src/primitives/transaction.ts";
import { dposCall, ETHER, signerNamed, signTransaction } from "./accounts.ts";
import type { Deployment } from "./platform/deployment.ts";
import type { Host } from "./platform/host.ts";
import type { Random } from "./random.ts";

export const USERS = ["u0", "u1", "u2", "u3"].map(signerNamed);

/** Stores its second word of input under its first, stores the parent's hash too, and logs. */
export const STORE_CONTRACT = {
  address: "0x00000000000000000000000000000000c0ffee00" as Address,
  code: "0x6020355f35556001430340600755335f5fa1",
};

/** Wallets and operators: they send transactions to honest gateways, and retire validators by the book. */
export class Workload {
  readonly acknowledged: Transaction[] = [];
  readonly retired = new Set<Host>();
  readonly #random: Random;
  readonly #deployments: () => Deployment[];
  readonly #nonces = new Map<Signer, bigint>();
  readonly #retiring = new Set<Host>();
  readonly #unsent: Transaction[] = [];
  #underWay = 0;

  /** `deployments` gives the honest ones. */
  constructor(random: Random, deployments: () => Deployment[]) {
    this.#random = random;
    this.#deployments = deployments;
  }

  get isSettled(): boolean {
    return this.#unsent.length === 0 && this.#underWay === 0;
  }

  standForElection(signer: Signer): void {
    this.#queue(signer, dposCall("loginCandidate"));
    this.#queue(signer, dposCall("delegate", signer.address));
  }

  /** Call once a second, for as long as there should be new transactions. */
  act(elects: boolean): void {
    const random = this.#random;
    const user = random.pick(USERS);
    if (random.chance(0.3))
      this.#queue(user, { to: random.hex(20), value: BigInt(random.int(0, 50)) * ETHER });
    if (random.chance(0.15)) {
      const data = concat([random.int(0, 5), random.int(0, 2)].map((word) => fromBigInt(BigInt(word), 32)));
      this.#queue(user, { to: STORE_CONTRACT.address, data });
    }
    const operators = this.#deployments()
      .flatMap(({ hosts }) => hosts)
      .filter((host) => host.setup.signer && !this.#retiring.has(host));
    const host = random.pick(operators);
    const signer = host?.setup.signer;
    if (!elects || !signer) return;
    if (random.chance(0.15))
      this.#queue(user, dposCall(random.pick(["delegate", "delegate", "undelegate"]), signer.address));
    if (random.chance(0.05)) this.standForElection(signer);
    if (random.chance(0.02) && operators.length > 1) {
      this.#queue(signer, dposCall("logoutCandidate"));
      this.#retiring.add(host);
    }
  }

  /** Call once a second. */
  deliver(): void {
    const reachable = this.#deployments().filter(({ hosts }) =>
      hosts.some((host) => host.node && !this.#retiring.has(host) && !host.node.snapshotSync.pending),
    );
    for (const tx of reachable.length > 0 ? this.#unsent.splice(0) : [])
      void this.#send(tx, this.#random.pick(reachable));
    for (const host of this.#retiring) if (this.#mayLeave(host)) this.#switchOff(host);
  }

  /** A node can crash after storing a transaction, and so have it land with no acknowledgement. */
  async #send(tx: Transaction, deployment: Deployment): Promise<void> {
    const request = { jsonrpc: "2.0", id: 1, method: "eth_sendRawTransaction", params: [toHex(tx.raw)] };
    this.#underWay++;
    const { error } = JSON.parse(await deployment.post(JSON.stringify(request), tx.from));
    this.#underWay--;
    if (!error) this.acknowledged.push(tx);
    else if (!error.message.startsWith("nonce too low")) this.#unsent.push(tx);
  }

  /** Once its log-out, the next election and the handover are final, and it holds nobody's transaction. */
  #mayLeave({ node, setup: { signer } }: Host): boolean {
    const finalized = node?.chain.blocks.main(node.chain.finalized);
    if (!node || !signer || !finalized || node.pool.size > 0) return false;
    const state = node.chain.stateAt(finalized);
    if (state.nonce(signer.address) !== this.#nonces.get(signer)) return false;
    const serves =
      getValidators(state).includes(signer.address) || isMember(getFinality(state).committee, signer.address);
    return !serves && !getCandidate(state, signer.address);
  }

  #switchOff(host: Host): void {
    host.stop();
    this.retired.add(host);
  }

  #queue(signer: Signer, fields: Partial<TransactionFields>): void {
    const nonce = this.#nonces.get(signer) ?? 0n;
    this.#nonces.set(signer, nonce + 1n);
    this.#unsent.push(signTransaction(signer, { ...fields, nonce }));
  }
}
