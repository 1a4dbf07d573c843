import type { Bond, Standing } from "../../../client/charter/reads.ts";
import { BOND_TERMS, electionTime } from "../../../client/charter/wording.ts";
import type { Address, Hash, Hex } from "../../../primitives/bytes.ts";
import type { ChainRules } from "../../chain/charter.ts";
import { useChain } from "../../chain/live-chain.ts";
import { dateTime, ether } from "../../format.ts";
import { rpc } from "../../rpc/client.ts";
import { useStore } from "../../store.ts";
import { useQuery } from "../../use-query.ts";
import { account, connect, disconnect, type Operation, perform, progress } from "../../wallet/account.ts";
import { wallets } from "../../wallet/discovery.ts";
import { Action, Section } from "../layout.tsx";
import { AddressLink, Field, TransactionLink } from "../values.tsx";
import { BondField } from "./prospects.tsx";

/** Where the connected account stands. */
export interface Voter {
  readonly address: Address;
  readonly balance: Hex;
  readonly vote: Address | null;
  readonly isCandidate: boolean;
  readonly bond: Bond;
  /** For a candidate under a charter. */
  readonly standing: Standing | undefined;
}

export function Ballot({ terms, voter }: { terms: ChainRules; voter: Voter | undefined }) {
  const { rules } = terms;
  const connected = useStore(account);
  const found = useStore(wallets);
  const isAsking = useStore(progress)?.step === "asking";
  const { chainId } = useChain();
  const functionName = voter?.isCandidate ? "logoutCandidate" : "loginCandidate";
  const bonding = voter && rules && bondingFor(voter, rules.minBond);
  return (
    <Section title="Your vote">
      {voter ? (
        <dl class="fields">
          <Field name="Account">
            <AddressLink address={voter.address} />
          </Field>
          <Field name={rules ? "Balance" : "Weight"}>{ether(voter.balance, 4)}</Field>
          <Field name="Votes for">{voter.vote ? <AddressLink address={voter.vote} /> : "Nobody"}</Field>
          <BondField bond={voter.bond} />
        </dl>
      ) : (
        <p>
          An account votes for one candidate, with its whole balance{!rules && " at each election"}. Nothing
          is locked.
        </p>
      )}
      {rules && (
        <p class="aside">
          An election counts the least that a voter held through the epoch before it. A first vote cast now
          counts from {dateTime(electionTime(rules, 2))}.
        </p>
      )}
      {found.length === 0 && (
        <p class="aside">
          This browser has no wallet. Install one, or use the <code>rota vote</code> command.
        </p>
      )}
      <div class="actions">
        {bonding && (
          <Action kind="primary" isOff={isAsking} onClick={() => perform(bonding, chainId)}>
            {bonding.functionName === "bond" ? `Bond ${ether(bonding.value)}` : "Withdraw the bond"}
          </Action>
        )}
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
      {bonding?.functionName === "bond" && <p class="aside">{BOND_TERMS}</p>}
      {voter && (
        <p class="aside">{voter.isCandidate ? "Logging out drops every vote for you." : needsOf(terms)}</p>
      )}
    </Section>
  );
}

function needsOf({ epoch, rules }: ChainRules): string {
  const needs = `A candidate holds at least ${ether(epoch.minCandidateBalance)}, and runs a node with this account's key.`;
  if (!rules) return needs;
  const bond =
    rules.minBond > 0n ? `, and a bond of ${ether(rules.minBond)}, which you add after logging in` : "";
  return `${needs} A seat also needs ${ether(rules.minSeatVotes)} of votes${bond}.`;
}

/** What the account has to do about its bond, if anything. */
function bondingFor({ bond: { bond, electionsToRelease }, standing }: Voter, minBond: bigint) {
  if (bond > 0n && electionsToRelease === 0) return { functionName: "withdrawBond" } as const;
  if (!standing?.obstacles.some((obstacle) => obstacle === "bondTooSmall" || obstacle === "noKey"))
    return undefined;
  return { functionName: "bond", value: bond < minBond ? minBond - bond : 0n } as const;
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
  bond: "Your bond is paid.",
  withdrawBond: "Your bond is back in your account.",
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
