import type { RpcTransaction } from "../../api/wire/results.ts";
import type { Hash } from "../../primitives/bytes.ts";
import { ether } from "../format.ts";
import { AddressLink, Badge, BlockLink, TransactionLink } from "./values.tsx";

interface Props {
  transactions: readonly RpcTransaction[];
  failed?: ReadonlySet<Hash>;
  withBlock?: boolean;
}

export function TransactionTable({ transactions, failed, withBlock }: Props) {
  return (
    <table class="transactions">
      <thead>
        <tr>
          <th>Transaction</th>
          {withBlock && <th>Block</th>}
          <th>From</th>
          <th>To</th>
          <th class="amount">Value</th>
        </tr>
      </thead>
      <tbody>
        {transactions.map(({ hash, blockNumber, from, to, value }) => (
          <tr key={hash}>
            <th scope="row">
              <TransactionLink hash={hash} /> {failed?.has(hash) && <Badge state="failed" />}
            </th>
            {withBlock && (
              <td class="block">
                {blockNumber ? <BlockLink number={blockNumber} /> : <Badge state="pending" />}
              </td>
            )}
            <td class="from">
              <AddressLink address={from} />
            </td>
            <td class="to">{to ? <AddressLink address={to} /> : "New contract"}</td>
            <td class={value === "0x0" ? "amount aside" : "amount"}>{ether(value, 6)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
