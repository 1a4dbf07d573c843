import { useEffect } from "preact/hooks";
import { follower } from "../chain/follower.ts";
import { type Chain, useChain } from "../chain/live-chain.ts";
import { RECENT_BLOCKS } from "../chain/recent-blocks.ts";
import { counted, gasPrice, whole } from "../format.ts";
import { LatestBlocks, LISTED_BLOCKS } from "../parts/latest-blocks.tsx";
import { Heading, Stat } from "../parts/layout.tsx";
import { NextElection, Schedule } from "../parts/schedule.tsx";

export function Overview() {
  const chain = useChain();
  const { dpos, head, finalized } = chain;
  const depth = dpos ? RECENT_BLOCKS : LISTED_BLOCKS;
  useEffect(() => {
    follower.setDepth(depth);
    return () => follower.setDepth(1);
  }, [depth]);

  const stats = (
    <dl class="stats">
      {!dpos && <Stat name="Latest block">{whole(head.number)}</Stat>}
      <Stat name="Finalized" note={`${counted(Math.max(0, head.number - finalized), "block")} behind`}>
        {whole(finalized)}
      </Stat>
      <Traffic chain={chain} />
      {dpos && <NextElection dpos={dpos} />}
      {head.header.baseFeePerGas ? (
        <Stat name="Base fee" note="for each unit of gas">
          {gasPrice(head.header.baseFeePerGas, 2)}
        </Stat>
      ) : (
        <Stat name="Gas limit" note="with no base fee">
          {whole(head.header.gasLimit)}
        </Stat>
      )}
    </dl>
  );
  return (
    <>
      <Heading title={`Chain ${BigInt(chain.chainId)}`} unseen />
      {dpos ? <Schedule dpos={dpos}>{stats}</Schedule> : stats}
      <LatestBlocks />
    </>
  );
}

function Traffic({ chain: { recent } }: { chain: Chain }) {
  return (
    <Stat name="Transactions" note={`in ${counted(recent.length, "block")}`}>
      {whole(recent.reduce((sum, { transactionCount = 0 }) => sum + transactionCount, 0))}
    </Stat>
  );
}
