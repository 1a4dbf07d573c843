import type { RpcBlock } from "../../api/wire/results.ts";
import { type Hash, toQuantity } from "../../primitives/bytes.ts";
import { finalityOf, useChain } from "../chain/live-chain.ts";
import { counted, gasPrice, percent, whole } from "../format.ts";
import { Action, Heading, Section, Waiting } from "../parts/layout.tsx";
import { TransactionTable } from "../parts/transaction-table.tsx";
import { AddressLink, Badge, Bytes, Copyable, Field, Timestamp } from "../parts/values.tsx";
import { navigate } from "../routes.ts";
import { rpc } from "../rpc/client.ts";
import { optional } from "../rpc/errors.ts";
import { useQuery } from "../use-query.ts";

const PAGE_SIZE = 25;

async function loadBlock(id: number | Hash, hasDpos: boolean) {
  const byNumber = typeof id === "number";
  const named = byNumber ? toQuantity(id) : id;
  const [block, signer] = await Promise.all([
    rpc.call(byNumber ? "eth_getBlockByNumber" : "eth_getBlockByHash", named, false),
    hasDpos ? optional(rpc.call("dpos_getSigner", named)) : undefined,
  ]);
  if (!block) return null;
  const main = byNumber ? block : await rpc.call("eth_getHeaderByNumber", block.number);
  return { block, signer: block.number === "0x0" ? undefined : signer, isMain: main?.hash === block.hash };
}

export function BlockPage({ id, part }: { id: number | Hash; part: number }) {
  const chain = useChain();
  const query = useQuery(
    () => loadBlock(id, chain.dpos !== undefined),
    (data, asOf) =>
      data
        ? chain.breaks !== asOf.breaks && Number(data.block.number) > asOf.finalized
        : chain.recent.some(({ number, hash }) => number === id || hash === id) ||
          chain.breaks !== asOf.breaks,
  );
  const { data } = query;
  const number = data ? Number(data.block.number) : id;
  return (
    <>
      <Heading title={typeof number === "number" ? `Block ${whole(number)}` : "Block"}>
        {data && <Badge state={data.isMain ? finalityOf(chain, number as number) : "replaced"} />}
        {typeof number === "number" && (
          <nav class="steps" aria-label="Neighbouring blocks">
            {number > 0 && <a href={`/block/${number - 1}`}>Previous</a>}
            {number <= chain.head.number && <a href={`/block/${number + 1}`}>Next</a>}
          </nav>
        )}
      </Heading>
      <Waiting query={query} />
      {data === null && <p>This node has no such block. If it arrives, it will appear here.</p>}
      {data?.isMain === false && (
        <p class="notice">Another branch won, so this block is not part of the chain.</p>
      )}
      {data && <Details {...data} />}
      {data && <Transactions block={data.block} part={part} isMain={data.isMain} />}
    </>
  );
}

function Details({ block, signer }: NonNullable<Awaited<ReturnType<typeof loadBlock>>>) {
  const { gasUsed, gasLimit, baseFeePerGas, parentHash, uncles, withdrawals = [] } = block;
  return (
    <dl class="fields">
      <Field name="Hash">
        <Copyable text={block.hash} what="the hash" />
      </Field>
      <Field name="Time">
        <Timestamp time={Number(block.timestamp)} />
      </Field>
      {signer && (
        <Field name="Validator">
          <AddressLink address={signer} full />
        </Field>
      )}
      {signer !== block.miner && (
        <Field name="Fee recipient">
          <AddressLink address={block.miner} full />
        </Field>
      )}
      <Field name="Gas used">
        {whole(gasUsed)}{" "}
        <span class="aside">
          {percent(gasUsed, gasLimit)} of {whole(gasLimit)}
        </span>
      </Field>
      {baseFeePerGas && <Field name="Base fee">{gasPrice(baseFeePerGas)}</Field>}
      <Field name="Size">{counted(block.size, "byte")}</Field>
      {uncles.length > 0 && <Field name="Uncles">{uncles.length}</Field>}
      {withdrawals.length > 0 && <Field name="Withdrawals">{withdrawals.length}</Field>}
      {block.number !== "0x0" && (
        <Field name="Parent">
          <a class="hex" href={`/block/${parentHash}`}>
            {parentHash}
          </a>
        </Field>
      )}
      <Field name="State root">
        <span class="hex">{block.stateRoot}</span>
      </Field>
      <Field name="Extra data">
        <Bytes hex={block.extraData} />
      </Field>
    </dl>
  );
}

function Transactions({ block, part, isMain }: { block: RpcBlock; part: number; isMain: boolean }) {
  const count = block.transactions.length;
  const parts = Math.ceil(count / PAGE_SIZE);
  const shown = Math.min(part, parts);
  const turnTo = (page: number) => navigate(`${location.pathname}?page=${page}`);
  if (count === 0) return <Section title="No transactions" />;
  return (
    <Section
      title={counted(count, "transaction")}
      note={
        parts > 1 && (
          <span class="actions">
            <span role="status">
              Page {shown} of {parts}
            </span>
            <Action kind="small" isOff={shown === 1} onClick={() => turnTo(shown - 1)}>
              Earlier
            </Action>
            <Action kind="small" isOff={shown === parts} onClick={() => turnTo(shown + 1)}>
              Later
            </Action>
          </span>
        )
      }
    >
      <div class={parts > 1 ? "paged" : undefined}>
        <Part key={`${block.hash} ${shown}`} block={block} first={(shown - 1) * PAGE_SIZE} isMain={isMain} />
      </div>
    </Section>
  );
}

/** A block may hold thousands, so only those on show are fetched. */
function Part({ block, first, isMain }: { block: RpcBlock; first: number; isMain: boolean }) {
  const query = useQuery(async () => {
    const hashes = block.transactions.slice(first, first + PAGE_SIZE) as Hash[];
    const [transactions, receipts] = await Promise.all([
      Promise.all(
        hashes.map((_, i) =>
          rpc.call("eth_getTransactionByBlockHashAndIndex", block.hash, toQuantity(first + i)),
        ),
      ),
      Promise.all(isMain ? hashes.map((hash) => optional(rpc.call("eth_getTransactionReceipt", hash))) : []),
    ]);
    return {
      transactions: transactions.filter((tx) => tx !== null),
      failed: new Set(hashes.filter((_, i) => receipts[i]?.status === "0x0")),
    };
  });
  return query.data ? <TransactionTable {...query.data} /> : <Waiting query={query} />;
}
