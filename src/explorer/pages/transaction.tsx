import { useState } from "preact/hooks";
import type { RpcLog, RpcReceipt, RpcTransaction } from "../../api/wire/results.ts";
import type { Hash } from "../../primitives/bytes.ts";
import { finalityOf, useChain } from "../chain/live-chain.ts";
import { findFailure } from "../chain/revert-reason.ts";
import { decodeCall, decodeLog } from "../decode.ts";
import { counted, ether, gasPrice, visibleText, whole } from "../format.ts";
import { Action, Heading, Section, Waiting } from "../parts/layout.tsx";
import {
  AddressLink,
  Badge,
  BlockLink,
  Bytes,
  Copyable,
  DecodedFields,
  Field,
  Timestamp,
} from "../parts/values.tsx";
import { rpc } from "../rpc/client.ts";
import { stateHasMoved, useQuery } from "../use-query.ts";

const TYPES = ["Legacy", "Access list", "Dynamic fee", "Blob", "Set code"];
const LOGS_AT_ONCE = 50;

export function TransactionPage({ hash }: { hash: Hash }) {
  const chain = useChain();
  const query = useQuery(
    () =>
      Promise.all([rpc.call("eth_getTransactionByHash", hash), rpc.call("eth_getTransactionReceipt", hash)]),
    ([tx, receipt], asOf) =>
      receipt && receipt.blockHash === tx?.blockHash
        ? chain.breaks !== asOf.breaks && Number(receipt.blockNumber) > asOf.finalized
        : stateHasMoved(chain, asOf),
  );
  const [tx, receipt] = query.data ?? [];
  return (
    <>
      <Heading title="Transaction">
        <span role="status">{tx && <Outcome receipt={receipt} />}</span>
      </Heading>
      <p>
        <Copyable text={hash} what="the hash" />
      </p>
      <Waiting query={query} />
      {tx === null && <p>This node knows no such transaction. If it arrives, it will appear here.</p>}
      {tx?.blockHash && receipt?.status === "0x0" && <Reason key={tx.blockHash} tx={tx} />}
      {tx && <Details tx={tx} receipt={receipt} />}
      {receipt && receipt.logs.length > 0 && <Logs logs={receipt.logs} />}
    </>
  );
}

function Outcome({ receipt }: { receipt: RpcReceipt | null | undefined }) {
  if (!receipt) return <Badge state="pending" />;
  if (!receipt.status) return <span class="aside">Receipts before Byzantium record no outcome</span>;
  return <Badge state={receipt.status === "0x1" ? "succeeded" : "failed"} />;
}

function Reason({ tx }: { tx: RpcTransaction }) {
  const { modules } = useChain();
  const query = useQuery(() => findFailure(tx, modules.includes("debug")));
  if (!query.data) return <Waiting query={query} />;
  const { reason, caveat } = query.data;
  return (
    <div class="notice failure">
      {reason && (
        <p>
          Reason given: <samp>{visibleText(reason)}</samp>
        </p>
      )}
      {caveat && <p>{caveat}</p>}
    </div>
  );
}

function Details({ tx, receipt }: { tx: RpcTransaction; receipt: RpcReceipt | null | undefined }) {
  const chain = useChain();
  const call = decodeCall(tx);
  const created = receipt?.status === "0x0" ? undefined : receipt?.contractAddress;
  return (
    <dl class="fields">
      {receipt && (
        <Field name="Block">
          <BlockLink number={receipt.blockNumber} />{" "}
          <Badge state={finalityOf(chain, Number(receipt.blockNumber))} />
        </Field>
      )}
      {tx.blockTimestamp && (
        <Field name="Time">
          <Timestamp time={Number(tx.blockTimestamp)} />
        </Field>
      )}
      <Field name="From">
        <AddressLink address={tx.from} full />
      </Field>
      <Field name="To">{tx.to ? <AddressLink address={tx.to} full /> : "A new contract"}</Field>
      {created && (
        <Field name="Created">
          <AddressLink address={created} full />
        </Field>
      )}
      {call && (
        <Field name="Call">
          <code>{call.name}</code>
        </Field>
      )}
      {call && <DecodedFields decoded={call} />}
      <Field name="Value">{ether(tx.value)}</Field>
      {receipt && (
        <Field name="Fee">
          {ether(feeOf(receipt))} <span class="aside">at {gasPrice(receipt.effectiveGasPrice)}</span>
        </Field>
      )}
      <Field name="Gas">
        {receipt && `${whole(receipt.gasUsed)} used `}
        <span class="aside">
          {receipt ? "of" : "up to"} {whole(tx.gas)}
        </span>
      </Field>
      <Field name="Nonce">{whole(tx.nonce)}</Field>
      <Field name="Type">{TYPES[Number(tx.type)] ?? tx.type}</Field>
      <Field name="Input">
        <Bytes hex={tx.input} />
      </Field>
    </dl>
  );
}

function feeOf({ gasUsed, effectiveGasPrice, blobGasUsed, blobGasPrice }: RpcReceipt): bigint {
  return BigInt(gasUsed) * BigInt(effectiveGasPrice) + BigInt(blobGasUsed ?? 0) * BigInt(blobGasPrice ?? 0);
}

function Logs({ logs }: { logs: readonly RpcLog[] }) {
  const [shown, setShown] = useState(LOGS_AT_ONCE);
  return (
    <Section title={counted(logs.length, "log")}>
      <ol class="logs">
        {logs.slice(0, shown).map((log) => (
          <Log key={log.logIndex} log={log} />
        ))}
      </ol>
      {logs.length > LOGS_AT_ONCE && (
        <Action isOff={shown >= logs.length} onClick={() => setShown(shown + LOGS_AT_ONCE)}>
          Show more logs
        </Action>
      )}
    </Section>
  );
}

function Log({ log }: { log: RpcLog }) {
  const decoded = decodeLog(log);
  return (
    <li>
      <h3>
        {decoded?.name ?? "Event"} <span class="aside">from</span> <AddressLink address={log.address} />
      </h3>
      <dl class="fields">
        {decoded ? (
          <DecodedFields decoded={decoded} />
        ) : (
          <>
            {log.topics.map((topic, i) => (
              <Field key={i} name={`Topic ${i}`}>
                <span class="hex">{topic}</span>
              </Field>
            ))}
            <Field name="Data">
              <Bytes hex={log.data} />
            </Field>
          </>
        )}
      </dl>
    </li>
  );
}
