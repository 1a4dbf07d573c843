import { type Chain, finalityOf, useChain } from "../chain/live-chain.ts";
import type { RecentBlock } from "../chain/recent-blocks.ts";
import { whole } from "../format.ts";
import { useHeld } from "../use-held.ts";
import { Section } from "./layout.tsx";
import { AddressLink, Age, Badge, BlockLink } from "./values.tsx";

export const LISTED_BLOCKS = 12;

export function LatestBlocks() {
  const chain = useChain();
  const { ref, isHeld, value: blocks } = useHeld(chain.recent.slice(0, LISTED_BLOCKS));
  return (
    <Section title="Latest blocks" note={isHeld && "Held while you read"}>
      <table class="blocks">
        <thead>
          <tr>
            <th>Block</th>
            <th>State</th>
            <th class="wide">{chain.dpos ? "Validator" : "Fee recipient"}</th>
            <th class="amount">
              <span class="wide">Transactions</span>
              <span class="narrow">Txs</span>
            </th>
            <th class="amount wide">Gas used</th>
            <th class="amount">Age</th>
          </tr>
        </thead>
        <tbody ref={ref}>
          {blocks.map((block) => (
            <Row key={block.hash} block={block} chain={chain} />
          ))}
        </tbody>
      </table>
    </Section>
  );
}

function Row({ block, chain }: { block: RecentBlock; chain: Chain }) {
  const { number, hash, header, transactionCount } = block;
  const isReplaced =
    number > chain.head.number ||
    chain.recent.some((other) => other.number === number && other.hash !== hash);
  const producer = chain.dpos ? block.signer : header.miner;
  const amount = transactionCount === 0 ? "amount aside" : "amount";
  return (
    <tr>
      <th scope="row">
        <BlockLink number={number} hash={isReplaced ? hash : undefined} />
      </th>
      <td>
        <Badge state={isReplaced ? "replaced" : finalityOf(chain, number)} />
      </td>
      <td class="wide">{number === 0 ? "Genesis" : producer && <AddressLink address={producer} />}</td>
      <td class={amount}>{transactionCount === undefined ? "not kept" : whole(transactionCount)}</td>
      <td class={`${amount} wide`}>{whole(header.gasUsed)}</td>
      <td class="amount aside">
        <Age time={block.time} />
      </td>
    </tr>
  );
}
