import { useEffect } from "preact/hooks";
import type { Standing } from "../../client/charter/reads.ts";
import { OBSTACLE_NAMES, outlookOf, quorum } from "../../client/charter/wording.ts";
import type { Address, Hex } from "../../primitives/bytes.ts";
import { charterRpc, loadRules } from "../chain/charter.ts";
import type { DposRules } from "../chain/facts.ts";
import { useChain } from "../chain/live-chain.ts";
import { seatName } from "../chain/slots.ts";
import { CURRENCY, counted, ether, shorten, whole } from "../format.ts";
import { Ballot, type Voter, WalletProgress } from "../parts/election/ballot.tsx";
import { CharterFigures, Proposals } from "../parts/election/charter.tsx";
import { Prospects } from "../parts/election/prospects.tsx";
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
  const [candidates, counts, finality, evidence, terms, standings, proposals, balance, vote, bond] =
    await Promise.all([
      rpc.call("dpos_getCandidates"),
      rpc.call("dpos_getMintCounts"),
      rpc.call("dpos_getFinality"),
      rpc.call("dpos_getEvidence"),
      loadRules(),
      charterRpc.getStandings(),
      charterRpc.getProposals(),
      address && rpc.call("eth_getBalance", address, "latest"),
      address && rpc.call("dpos_getVote", address),
      address && charterRpc.getBond({ owner: address }),
    ]);
  const votes = new Map(candidates.map(({ address, votes }) => [address, votes]));
  return {
    votes,
    counts: new Map(counts.map((count) => [count.address, count])),
    finality,
    terms,
    standings: new Map(standings?.map((standing) => [standing.address, standing])),
    proposals,
    offenders: new Set(evidence.map(({ validator }) => validator)),
    voter: address &&
      bond && {
        address,
        balance: balance as Hex,
        vote: vote ?? null,
        isCandidate: votes.has(address),
        bond,
        standing: standings?.find((standing) => standing.address === address),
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
      chain.head.time >= data.terms.epoch.nextElectionTime ||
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
        <Stat name="Validators" note={`for ${counted(data.terms.epoch.maxValidators, "seat")}`}>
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
          {quorum(committee.length)} of {committee.length}
        </Stat>
      </dl>
      <div class="election">
        <Ballot terms={data.terms} voter={voter} />
        <div>
          <Candidates election={data} voter={voter} />
          {voter?.standing && data.terms.rules && (
            <Section title="Your candidacy">
              <Prospects standing={voter.standing} rules={data.terms.rules} />
            </Section>
          )}
        </div>
      </div>
      <div class="charter">
        <CharterFigures {...data.terms} />
        {data.terms.rules && <Proposals proposals={data.proposals} epoch={data.terms.epoch} />}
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
  const hasCharter = election.terms.rules !== undefined;
  const [most = "0x0"] = election.votes.values();
  return (
    <Section title="Candidates" note="Slots are counted since the last election">
      <table class="candidates">
        <thead>
          <tr>
            <th>Candidate</th>
            <th class="amount">Votes</th>
            {hasCharter && <th class="amount wide">Bond</th>}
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
            const standing = election.standings.get(address);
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
                  {standing && <Outlook standing={standing} />}
                  {standing && standing.bond > 0n && (
                    <span class="narrow aside slots">{tally(standing.bond)} bonded</span>
                  )}
                  {count && (
                    <span class="narrow aside slots">
                      {whole(count.minted)} minted, {whole(count.missed)} missed
                    </span>
                  )}
                </th>
                <td class="amount">
                  {votes ? tally(votes) : <span class="aside">Not standing</span>}
                  <meter aria-hidden="true" value={Number(votes ?? 0) / (Number(most) || 1)} />
                  {standing && (
                    <span class="aside detail">
                      {tally(standing.heldVotes).replace(CURRENCY.symbol, "held")}
                    </span>
                  )}
                </td>
                {hasCharter && <td class="amount wide">{standing && tally(standing.bond)}</td>}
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
      {hasCharter && (
        <p class="aside">
          Held votes have been in place since this epoch began, and only they count at the next election.
        </p>
      )}
    </Section>
  );
}

/** Says nothing of a validator that simply stays. The link leads to the reasons in full. */
function Outlook({ standing }: { standing: Standing }) {
  const { address, isSeated, obstacles } = standing;
  if (isSeated && obstacles.length === 0) return null;
  const reasons = obstacles.map((obstacle) => OBSTACLE_NAMES[obstacle]).join(", ");
  return (
    <a class="aside detail outlook" href={`/address/${address}`}>
      {outlookOf(standing)}
      {reasons && `: ${reasons}`}
    </a>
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
