import { Store } from "../store.ts";

/** EIP-1193. */
export interface Provider {
  request(call: { method: string; params?: unknown[] }): Promise<unknown>;
  on?(event: "accountsChanged", listener: (accounts: string[]) => void): void;
  removeListener?(event: "accountsChanged", listener: (accounts: string[]) => void): void;
}

export interface Wallet {
  readonly id: string;
  readonly name: string;
  readonly provider: Provider;
}

interface Announcement {
  readonly info?: { readonly uuid: string; readonly name: string };
  readonly provider?: Provider;
}

const UNNAMED_ID = "window.ethereum";

export const wallets = new Store<readonly Wallet[]>([]);

/** By EIP-6963, or failing that the one wallet that older extensions and phone apps put on `window`. */
export function discoverWallets(): void {
  addEventListener("eip6963:announceProvider", (event) => {
    const { info, provider } = (event as CustomEvent<Announcement | null>).detail ?? {};
    if (!info || !provider || wallets.value.some(({ id }) => id === info.uuid)) return;
    const named = wallets.value.filter(({ id }) => id !== UNNAMED_ID);
    wallets.set([...named, { id: info.uuid, name: String(info.name), provider }]);
  });
  dispatchEvent(new Event("eip6963:requestProvider"));
  addEventListener("ethereum#initialized", findUnnamed);
  findUnnamed();
}

function findUnnamed(): void {
  const provider = (window as { ethereum?: Provider }).ethereum;
  if (provider && wallets.value.length === 0)
    wallets.set([{ id: UNNAMED_ID, name: "your wallet", provider }]);
}
