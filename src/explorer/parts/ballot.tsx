import type { Address, Hash, Hex } from "../../primitives/bytes.ts";
import type { DposRules } from "../chain/facts.ts";
import { useChain } from "../chain/live-chain.ts";
import { ether } from "../format.ts";
import { rpc } from "../rpc/client.ts";
import { useStore } from "../store.ts";
import { useQuery } from "../use-query.ts";
import { account, connect, disconnect, type Operation, perform, progress } from "../wallet/account.ts";
import { wallets } from "../wallet/discovery.ts";
import { Action, Section } from "./layout.tsx";
import { AddressLink, Field, TransactionLink } from "./values.tsx";

/** Where the connected account stands. */
export interface Voter {
  readonly address: Address;
  readonly balance: Hex;
  readonly vote: Address | null;
  readonly isCandidate: boolean;
}

export function Ballot({ dpos, voter }: { dpos: DposRules; voter: Voter | undefined }) {
  const connected = useStore(account);
  const found = useStore(wallets);
  const isAsking = useStore(progress)?.step === "asking";
  const { chainId } = useChain();
  const functionName = voter?.isCandidate ? "logoutCandidate" : "loginCandidate";
  return (
    <Section title="Your vote">
      {voter ? (
        <dl class="fields">
          <Field name="Account">
            <AddressLink address={voter.address} />
          </Field>
          <Field name="Weight">{ether(voter.balance, 4)}</Field>
          <Field name="Votes for">{voter.vote ? <AddressLink address={voter.vote} /> : "Nobody"}</Field>
        </dl>
      ) : (
        <p>An account votes for one candidate, with its whole balance at each election. Nothing is locked.</p>
      )}
      {found.length === 0 && (
        <p class="aside">
          This browser has no wallet. Install one, or use the <code>rota vote</code> command.
        </p>
      )}
      <div class="actions">
        {connected && (
          <Action isOff={isAsking || !voter} onClick={() => perform({ functionName }, chainId)}>
            {voter?.isCandidate ? "Log out as a candidate" : "Log in as a candidate"}
          </Action>
        )}
        {/* One button both connects and disconnects, so that it keeps the focus. */}
        {(connected ? [connected.wallet] : found).map((wallet) => (
          <Action
            key={wallet.id}
            kind={connected ? undefined : "primary"}
            isOff={isAsking}
            onClick={() => (connected ? disconnect() : connect(wallet))}
          >
            {connected ? "Disconnect" : `Connect ${wallet.name}`}
          </Action>
        ))}
      </div>
      {voter && (
        <p class="aside">
          {voter.isCandidate
            ? "Logging out drops every vote for you."
            : `A candidate holds at least ${ether(dpos.minCandidateBalance)}, and runs a node with this account's key.`}
        </p>
      )}
    </Section>
  );
}

/** Stays in view, as the button that was pressed may be far down the list. */
export function WalletProgress() {
  const current = useStore(progress);
  return (
    <div class={current && "toast"}>
      <p role="status">
        {current?.step === "asking" && "Waiting for the wallet…"}
        {current?.step === "stopped" && current.message}
        {current?.step === "sent" && <Sent key={current.hash} {...current} />}
      </p>
      {current && (
        <Action kind="small" onClick={() => progress.set(undefined)}>
          Dismiss
        </Action>
      )}
    </div>
  );
}

const DONE: Record<Operation["functionName"], string> = {
  loginCandidate: "You are now a candidate.",
  logoutCandidate: "You are no longer a candidate.",
  delegate: "Your vote is cast.",
  undelegate: "Your vote is withdrawn.",
};

function Sent({ hash, operation }: { hash: Hash; operation: Operation }) {
  const chain = useChain();
  const { data: receipt } = useQuery(
    () => rpc.call("eth_getTransactionReceipt", hash),
    (receipt, asOf) => (receipt ? chain.breaks !== asOf.breaks : chain.changes !== asOf.changes),
  );
  const outcome = receipt?.status === "0x0" ? "The transaction failed." : DONE[operation.functionName];
  return (
    <>
      {receipt ? outcome : "Sent, and waiting for a block."} <TransactionLink hash={hash} />
    </>
  );
}
