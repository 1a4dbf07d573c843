import { toHex } from "../../src/primitives/bytes.ts";
import type { Signer } from "../../src/primitives/signature.ts";
import type { Transaction, TransactionFields } from "../../src/primitives/transaction.ts";
import { signTransaction } from "../accounts.ts";
import type { Deployment } from "../platform/deployment.ts";

/** Everyone's transactions. Each is sent to a gateway, and sent again until one has taken it. */
export class Wallets {
  readonly acknowledged = new Set<Transaction>();
  readonly #nonces = new Map<Signer, bigint>();
  readonly #unsent: Transaction[] = [];
  #underWay = 0;

  get isSettled(): boolean {
    return this.#unsent.length === 0 && this.#underWay === 0;
  }

  nextNonce(signer: Signer): bigint {
    return this.#nonces.get(signer) ?? 0n;
  }

  queue(signer: Signer, fields: Partial<TransactionFields>): void {
    const nonce = this.nextNonce(signer);
    this.#nonces.set(signer, nonce + 1n);
    this.#unsent.push(signTransaction(signer, { ...fields, nonce }));
  }

  /** For when a node has lost its storage, and with it whatever it alone had acknowledged. */
  resendAll(): void {
    this.#unsent.push(...this.acknowledged);
  }

  sendAll(gateway: () => Deployment): void {
    for (const tx of this.#unsent.splice(0)) void this.#send(tx, gateway());
  }

  /** A node can crash after storing a transaction, and so have it land with no acknowledgement. */
  async #send(tx: Transaction, deployment: Deployment): Promise<void> {
    const request = { jsonrpc: "2.0", id: 1, method: "eth_sendRawTransaction", params: [toHex(tx.raw)] };
    this.#underWay++;
    const { error } = JSON.parse(await deployment.post(JSON.stringify(request), tx.from));
    this.#underWay--;
    if (!error) this.acknowledged.add(tx);
    else if (!error.message.startsWith("nonce too low")) this.#unsent.push(tx);
  }
}
