import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Address } from "../../primitives/bytes.ts";
import { now } from "../chain/clock.ts";
import { type DposRules, epochAt } from "../chain/facts.ts";
import { type Chain, useChain } from "../chain/live-chain.ts";
import { PAST_SLOTS, type Slot, seatName, slotsAround } from "../chain/slots.ts";
import { duration } from "../format.ts";
import { useStore } from "../store.ts";
import { useHeld } from "../use-held.ts";
import { Section, Stat } from "./layout.tsx";
import { AddressLink } from "./values.tsx";
import { Wheel } from "./wheel.tsx";

/** Above this many validators, the roster is set in columns. */
const ROOMY_ROSTER = 7;
const MAX_TURNS_SHOWN = 12;

export function Schedule({ dpos, children }: { dpos: DposRules; children: ComponentChildren }) {
  const chain = useChain();
  const slots = slotsAround(chain, dpos, useStore(now));
  const [chosen, choose] = useState<Address>();
  return (
    <div class="schedule">
      <Wheel chain={chain} slots={slots} blockInterval={dpos.blockInterval} chosen={chosen} />
      <div>
        {children}
        <Section title="Taking turns" note={<a href="/validators">Candidates and votes</a>}>
          <Roster chain={chain} slots={slots} choose={choose} />
        </Section>
      </div>
    </div>
  );
}

interface RosterProps {
  chain: Chain;
  slots: readonly Slot[];
  choose(validator: Address | undefined): void;
}

function Roster({ chain: { head }, slots, choose }: RosterProps) {
  const validators = head.validators ?? [];
  const { ref, value: listed } = useHeld<readonly Address[], HTMLOListElement>(validators);
  return (
    <ol ref={ref} class={listed.length > ROOMY_ROSTER ? "roster crowded" : "roster"}>
      {listed.map((address) => {
        const turns = slots.filter(({ validator, state }) => validator === address && state !== "due");
        const missed = turns.filter(({ state }) => state === "missed").length;
        const record = missed > 0 ? `missed ${missed} of ${turns.length}` : `minted ${turns.length}`;
        return (
          <li
            key={address}
            onPointerEnter={() => choose(address)}
            onPointerLeave={() => choose(undefined)}
            onFocusIn={() => choose(address)}
            onFocusOut={() => choose(undefined)}
          >
            <span class={slots[PAST_SLOTS]?.validator === address ? "seat present" : "seat"}>
              {seatName(validators.indexOf(address))}
            </span>
            <AddressLink address={address} />
            <span class="turns" aria-hidden="true">
              {turns.slice(-MAX_TURNS_SHOWN).map(({ time, state }) => (
                <i key={time} class={state} />
              ))}
            </span>
            <span class={missed > 0 ? "record missed" : "record"}>{record}</span>
          </li>
        );
      })}
    </ol>
  );
}

export function NextElection({ dpos }: { dpos: DposRules }) {
  const epoch = epochAt(dpos, useChain().head.time);
  const left = (epoch + 1) * dpos.epochInterval - useStore(now);
  return (
    <Stat name="Next election" note={`held every ${duration(dpos.epochInterval)}`}>
      {left > 0 ? duration(left) : "Next block"}
    </Stat>
  );
}
