import type { Epoch, Proposal } from "../../../client/charter/reads.ts";
import { explainProgress, settingText } from "../../../client/charter/wording.ts";
import type { Address } from "../../../primitives/bytes.ts";
import type { ChainRules } from "../../chain/charter.ts";
import { useChain } from "../../chain/live-chain.ts";
import { dateTime, ether, FORMATS, gasPrice } from "../../format.ts";
import { Section } from "../layout.tsx";
import { AddressLink, Field } from "../values.tsx";

export function CharterFigures({ charter, epoch }: ChainRules) {
  if (!charter) {
    return (
      <Section title="Charter" note="None">
        <p>
          This chain has no charter. An election counts balances as they are at that moment, a seat needs no
          bond, and signing twice costs nothing. Its operators can agree to add one.
        </p>
      </Section>
    );
  }
  const who = (isListed: boolean) => (isListed ? "Listed accounts only" : "Anyone");
  return (
    <Section title="Charter" note={charter.inForce ? "In force" : `Starts at ${dateTime(charter.time)}`}>
      <dl class="fields">
        <Field name="To stand">{ether(epoch.minCandidateBalance)}, in balance and bond together</Field>
        <Field name="Votes for a seat">{ether(charter.minSeatVotes)}, held through a whole epoch</Field>
        <Field name="Bond for a seat">{ether(charter.minBond)}</Field>
        <Field name="Block reward">{ether(epoch.blockReward)}</Field>
        <Field name="Base fee">
          {charter.zeroBaseFee ? "None: gas is free" : `At least ${gasPrice(charter.minBaseFee)}`}
        </Field>
        <Field name="Proposal deposit">{ether(charter.proposalDeposit)}</Field>
        <Field name="Who may send">{who(charter.hasSenderList)}</Field>
        <Field name="Who may deploy">{who(charter.hasDeployerList)}</Field>
      </dl>
      <p class="aside">The genesis validators need no minimum balance, votes or bond.</p>
    </Section>
  );
}

export function Proposals({ proposals, epoch }: { proposals: readonly Proposal[]; epoch: Epoch }) {
  const sitting = useChain().head.validators?.length ?? 0;
  return (
    <Section title="Open proposals">
      {proposals.length === 0 && (
        <p class="aside">
          None. A candidate makes one with the <code>rota propose</code> command.
        </p>
      )}
      <ol class="logs proposals">
        {proposals.map((proposal) => (
          <li key={proposal.id}>
            <h3>
              <span class="aside">{proposal.id}.</span>{" "}
              {proposal.subject === "removal" ? (
                <>
                  Remove <AddressLink address={proposal.value} />
                </>
              ) : (
                `Set ${proposal.subject} to ${settingText(proposal.subject, proposal.value, FORMATS)}`
              )}
            </h3>
            <p>{explainProgress(proposal, sitting, epoch, FORMATS)}</p>
            <dl class="fields">
              <Addresses name="Proposer" addresses={[proposal.proposer]} />
              <Addresses name="For" addresses={proposal.approvers} />
              <Addresses name="Against" addresses={proposal.objectors} />
            </dl>
          </li>
        ))}
      </ol>
    </Section>
  );
}

function Addresses({ name, addresses }: { name: string; addresses: readonly Address[] }) {
  if (addresses.length === 0) return null;
  return (
    <Field name={name}>
      <span class="actions">
        {addresses.map((address) => (
          <AddressLink key={address} address={address} />
        ))}
      </span>
    </Field>
  );
}
