import { useEffect, useState } from "preact/hooks";
import type { Address, Hex } from "../../../primitives/bytes.ts";
import { useChain } from "../../chain/live-chain.ts";
import { ether } from "../../format.ts";
import { rpc } from "../../rpc/client.ts";
import { stateHasMoved, useQuery } from "../../use-query.ts";
import { Action, Section, Waiting } from "../layout.tsx";
import { AddressLink } from "../values.tsx";

const PAGE_SIZE = 25;

export function Voters({ candidate, votes }: { candidate: Address; votes: Hex }) {
  const chain = useChain();
  /** Where each page after the first begins, up to the one on show. */
  const [starts, setStarts] = useState<readonly Address[]>([]);
  const start = starts.at(-1) ?? null;
  const query = useQuery(
    async () => ({ start, ...(await rpc.call("dpos_getDelegators", candidate, "latest", start, PAGE_SIZE)) }),
    (page, asOf) => page.start !== start || stateHasMoved(chain, asOf),
  );
  useEffect(() => void query.reload(), [start]);
  const { delegators = [], next } = query.data ?? {};
  const isTurning = query.data?.start !== start;
  return (
    <Section title="Voters" note={`${ether(votes, 4)} in all`}>
      <Waiting query={query} />
      {query.data && delegators.length === 0 && <p class="aside">Nobody votes for this candidate yet.</p>}
      {delegators.length > 0 && (
        <table>
          <thead>
            <tr>
              <th>Account</th>
              <th class="amount">Balance</th>
            </tr>
          </thead>
          <tbody>
            {delegators.map(({ address, votes }) => (
              <tr key={address}>
                <th scope="row">
                  <AddressLink address={address} />
                </th>
                <td class="amount">{ether(votes, 4)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {(start || next) && (
        <div class="actions">
          <Action kind="small" isOff={isTurning || !start} onClick={() => setStarts(starts.slice(0, -1))}>
            Previous voters
          </Action>
          <Action
            kind="small"
            isOff={isTurning || !next}
            onClick={() => next && setStarts([...starts, next])}
          >
            More voters
          </Action>
        </div>
      )}
    </Section>
  );
}
