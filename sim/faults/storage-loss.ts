import type { Header } from "../../src/primitives/header.ts";
import type { Host } from "../platform/host.ts";
import type { Plan } from "../setup/plan.ts";

/** A restore takes at least this long. A quicker one would pass for a restart. */
const MIN_AGE_SECONDS = 8;

/** Wipes one validator's storage, or rewinds it, once a block that it has sealed since is final. */
export class StorageLoss {
  readonly host: Host;
  readonly #kind: NonNullable<Plan["storageLoss"]>;
  #saved: { readonly atSeconds: number; readonly copy: Uint8Array | undefined } | undefined;
  readonly #sealed: Header[] = [];

  constructor(host: Host, kind: NonNullable<Plan["storageLoss"]>) {
    this.host = host;
    this.#kind = kind;
    host.started.add(({ chain, minter }) =>
      chain.joined.add(({ header }) => {
        if (
          this.#saved &&
          header.timestamp > this.#saved.atSeconds &&
          chain.engine.author(header) === minter?.address
        )
          this.#sealed.push(header);
      }),
    );
  }

  /** Call once a second under the charter, until it says that the storage is lost. */
  strike(nowSeconds: number, isFinal: (header: Header) => boolean): boolean {
    const { host } = this;
    this.#saved ??= {
      atSeconds: nowSeconds + 2,
      copy: this.#kind === "rewind" ? host.disk.copy() : undefined,
    };
    if (!host.node || nowSeconds < this.#saved.atSeconds + MIN_AGE_SECONDS || !this.#sealed.some(isFinal))
      return false;
    host.stop();
    host.disk.restore(this.#saved.copy);
    return true;
  }
}
