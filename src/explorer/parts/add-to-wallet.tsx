import { useRef, useState } from "preact/hooks";
import type { Hex } from "../../primitives/bytes.ts";
import { CURRENCY } from "../format.ts";
import { RPC_URL } from "../rpc/transport.ts";
import { useStore } from "../store.ts";
import { type Wallet, wallets } from "../wallet/discovery.ts";
import { addNetwork, explainWalletError, networkName } from "../wallet/network.ts";
import { Action } from "./layout.tsx";
import { Copyable, Field } from "./values.tsx";

export function AddToWallet({ chainId }: { chainId: Hex }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const found = useStore(wallets);
  const [outcome, setOutcome] = useState("");

  async function add({ name, provider }: Wallet) {
    setOutcome("Waiting for the wallet…");
    setOutcome(await addNetwork(provider, chainId).then(() => `Added to ${name}.`, explainWalletError));
  }

  return (
    <>
      <Action kind="primary" onClick={() => dialog.current?.showModal()}>
        Add to wallet
      </Action>
      <dialog ref={dialog} aria-labelledby="network-title" onClose={() => setOutcome("")}>
        <h2 id="network-title">Use this chain in a wallet</h2>
        <p class="aside">
          {found.length > 0
            ? "Add it with one click, or"
            : "This browser has no wallet. In any Ethereum wallet,"}{" "}
          enter these as a custom network.
        </p>
        <dl class="fields">
          <Field name="Name">{networkName(chainId)}</Field>
          <Field name="RPC URL">
            <Copyable text={RPC_URL} what="the RPC URL" />
          </Field>
          <Field name="Chain ID">{String(BigInt(chainId))}</Field>
          <Field name="Currency">{CURRENCY.symbol}</Field>
        </dl>
        <div class="actions">
          {found.map((wallet) => (
            <Action key={wallet.id} kind="primary" onClick={() => add(wallet)}>
              Add to {wallet.name}
            </Action>
          ))}
          <Action onClick={() => dialog.current?.close()}>Close</Action>
        </div>
        <p role="status">{outcome}</p>
      </dialog>
    </>
  );
}
