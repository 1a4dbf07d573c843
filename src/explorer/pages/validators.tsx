import { useEffect } from "preact/hooks";
import type { Address, Hex } from "../../primitives/bytes.ts";
import type { DposRules } from "../chain/facts.ts";
import { useChain } from "../chain/live-chain.ts";
import { seatName } from "../chain/slots.ts";
import { counted, ether, shorten, whole } from "../format.ts";
import { Ballot, type Voter, WalletProgress } from "../parts/ballot.tsx";
import { Action, Heading, Section, Stat, Waiting } from "../parts/layout.tsx";
import { NextElection } from "../parts/schedule.tsx";
import { AddressLink } from "../parts/values.tsx";
import { rpc } from "../rpc/client.ts";
import { useStore } from "../store.ts";
import { useHeld } from "../use-held.ts";
import { stateHasMoved, useQuery } from "../use-query.ts";
import { account, perform, progress } from "../wallet/account.ts";
import { wallets } from "../wallet/discovery.ts";

async function loadElection(address: Address | undefined) {
  const [candidates, counts, finality, evidence, balance, vote] = await Promise.all([
    rpc.call("dpos_getCandidates"),
    rpc.call("dpos_getMintCounts"),
    rpc.call("dpos_getFinality"),
    rpc.call("dpos_getEvidence"),
    address && rpc.call("eth_getBalance", address, "latest"),
    address && rpc.call("dpos_getVote", address),
  ]);
  const votes = new Map(candidates.map(({ address, votes }) => [address, votes]));
  return {
    votes,
    counts: new Map(counts.map((count) => [count.address, count])),
    finality,
    offenders: new Set(evidence.map(({ validator }) => validator)),
    voter: address && {
      address,
      balance: balance as Hex,
      vote: vote ?? null,
      isCandidate: votes.has(address),
    },
  };
}

type Election = Awaited<ReturnType<typeof loadElection>>;

function tally(wei: Hex | bigint): string {
  return ether(wei, BigInt(wei) < 10n ** 21n ? 2 : 0);
}

export function Validators() {
  const { dpos } = useChain();
  return (
    <>
      <Heading title="Validators" />
      {dpos ? (
        <Standings dpos={dpos} />
      ) : (
        <p>
          This node serves no DPoS data: its chain is replayed, or its operator has switched those methods
          off.
        </p>
      )}
    </>
  );
}

function Standings({ dpos }: { dpos: DposRules }) {
  const chain = useChain();
  const address = useStore(account)?.address;
  const query = useQuery(
    () => loadElection(address),
    (data, asOf) =>
      data.voter?.address !== address ||
      chain.head.validators !== asOf.head.validators ||
      stateHasMoved(chain, asOf),
  );
  const { data } = query;
  useEffect(() => void query.reload(), [address]);
  if (!data) return <Waiting query={query} />;
  const voter = data.voter?.address === address ? data.voter : undefined;
  const total = [...data.votes.values()].reduce((sum, votes) => sum + BigInt(votes), 0n);
  const { committee, incoming } = data.finality;
  return (
    <>
      <Waiting query={query} />
      <dl class="stats">
        <Stat name="Validators" note={`of at most ${dpos.maxValidators}`}>
          {chain.head.validators?.length}
        </Stat>
        <Stat name="Votes cast" note={`for ${counted(data.votes.size, "candidate")}`}>
          {tally(total)}
        </Stat>
        <NextElection dpos={dpos} />
        <Stat
          name="Needed to finalize"
          note={incoming ? "and a quorum of the new set" : "validators' signatures"}
        >
          {Math.floor((2 * committee.length) / 3) + 1} of {committee.length}
        </Stat>
      </dl>
      <div class="election">
        <Ballot dpos={dpos} voter={voter} />
        <Candidates election={data} voter={voter} />
      </div>
      <WalletProgress />
    </>
  );
}

function Candidates({ election, voter }: { election: Election; voter: Voter | undefined }) {
  const validators = useChain().head.validators ?? [];
  const hasWallet = useStore(wallets).length > 0;
  // A validator who logs out keeps the seat until the election.
  const ranked = [...new Set([...election.votes.keys(), ...validators])];
  const { ref, value: held } = useHeld(ranked);
  const [most = "0x0"] = election.votes.values();
  return (
    <Section title="Candidates" note="Slots are counted since the last election">
      <table class="candidates">
        <thead>
          <tr>
            <th>Candidate</th>
            <th class="amount">Votes</th>
            <th class="amount wide">Minted</th>
            <th class="amount wide">Missed</th>
            {hasWallet && (
              <th>
                <span class="unseen">Your vote</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody ref={ref}>
          {[...new Set([...held, ...ranked])].map((address) => {
            const votes = election.votes.get(address);
            const count = election.counts.get(address);
            const seat = seatName(validators.indexOf(address));
            return (
              <tr key={address}>
                <th scope="row">
                  <span class={seat ? "seat" : "seat empty"}>
                    <span class="unseen">{seat ? "Validator " : "Not elected "}</span>
                    {seat}
                  </span>{" "}
                  <AddressLink address={address} />
                  {election.offenders.has(address) && <span class="badge failed">Signed twice</span>}
                  {count && (
                    <span class="narrow aside slots">
                      {whole(count.minted)} minted, {whole(count.missed)} missed
                    </span>
                  )}
                </th>
                <td class="amount">
                  {votes ? tally(votes) : <span class="aside">Not standing</span>}
                  <meter aria-hidden="true" value={Number(votes ?? 0) / (Number(most) || 1)} />
                </td>
                <td class="amount wide">{count && whole(count.minted)}</td>
                <td class={`amount wide ${Number(count?.missed) > 0 ? "missed" : "aside"}`}>
                  {count && whole(count.missed)}
                </td>
                {hasWallet && (
                  <td class="amount">{votes && <VoteButton candidate={address} voter={voter} />}</td>
                )}
              </tr>
            );
          })}
        </tbody>
      </table>
    </Section>
  );
}

function VoteButton({ candidate, voter }: { candidate: Address; voter: Voter | undefined }) {
  const { chainId } = useChain();
  const isChosen = voter?.vote === candidate;
  const operation = { functionName: isChosen ? "undelegate" : "delegate", args: [candidate] } as const;
  return (
    <Action
      kind={isChosen ? "small primary" : "small"}
      isOff={useStore(progress)?.step === "asking"}
      onClick={() => perform(operation, chainId)}
    >
      {isChosen ? "Unvote" : "Vote"}
      <span class="unseen"> {shorten(candidate)}</span>
    </Action>
  );
}
