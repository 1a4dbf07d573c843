import { useState } from "preact/hooks";
import type { Address } from "../../primitives/bytes.ts";
import { useChain } from "../chain/live-chain.ts";
import { type Scan, scanBlocks } from "../chain/scan.ts";
import { counted, whole } from "../format.ts";
import { messageOf } from "../rpc/errors.ts";
import { Action, Section } from "./layout.tsx";
import { TransactionTable } from "./transaction-table.tsx";

const MAX_LISTED = 200;

interface Searched extends Scan {
  readonly newest: number;
  /** With those that are not listed. */
  readonly count: number;
}

/** Only on request, since it is the explorer's most costly read. */
export function AddressHistory({ address }: { address: Address }) {
  const { head } = useChain();
  const [searched, setSearched] = useState<Searched>();
  const [isSearching, setSearching] = useState(false);
  const [problem, setProblem] = useState("");

  async function search() {
    const { newest = head.number, oldest = newest + 1, found = [], count = 0 } = searched ?? {};
    setSearching(true);
    setProblem("");
    try {
      const more = await scanBlocks(address, oldest - 1);
      const listed = [...found, ...more.found].slice(0, MAX_LISTED);
      setSearched({ newest, oldest: more.oldest, found: listed, count: count + more.found.length });
    } catch (error) {
      setProblem(` The search stopped: ${messageOf(error)}.`);
    }
    setSearching(false);
  }

  return (
    <Section title="Transactions">
      <p class="aside">
        The node keeps no index of transactions by address, so there is no full history here. You can search
        recent blocks for those sent directly to or from this one.
      </p>
      <div class="actions">
        <Action isOff={isSearching || searched?.oldest === 0} onClick={search}>
          {searched ? "Search further back" : "Search recent blocks"}
        </Action>
        <span role="status">
          {searched && summarize(searched)}
          {problem}
        </span>
      </div>
      {searched && searched.count > 0 && <TransactionTable transactions={searched.found} withBlock />}
    </Section>
  );
}

function summarize({ count, oldest, newest }: Searched): string {
  const cut = count > MAX_LISTED ? ` The newest ${MAX_LISTED} are listed.` : "";
  return `${counted(count, "transaction")} in blocks ${whole(oldest)} to ${whole(newest)}.${cut}`;
}
