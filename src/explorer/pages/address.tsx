import { getAddress } from "viem";
import type { Address } from "../../primitives/bytes.ts";
import { DPOS_ADDRESS } from "../../primitives/dpos-abi.ts";
import { type Chain, useChain } from "../chain/live-chain.ts";
import { ether, whole } from "../format.ts";
import { AddressHistory } from "../parts/address-history.tsx";
import { Heading, Section, Waiting } from "../parts/layout.tsx";
import { TransactionTable } from "../parts/transaction-table.tsx";
import { AddressLink, Bytes, Copyable, Field } from "../parts/values.tsx";
import { Voters } from "../parts/voters.tsx";
import { rpc } from "../rpc/client.ts";
import { stateHasMoved, useQuery } from "../use-query.ts";

/** EIP-7702. */
const DELEGATION_PREFIX = "0xef0100";
const PAGE_SIZE = 25;

async function loadAccount(address: Address, { dpos, modules }: Chain) {
  const [balance, nonce, code, vote, candidates, pool] = await Promise.all([
    rpc.call("eth_getBalance", address, "latest"),
    rpc.call("eth_getTransactionCount", address, "latest"),
    rpc.call("eth_getCode", address, "latest"),
    dpos && rpc.call("dpos_getVote", address),
    dpos && rpc.call("dpos_getCandidates"),
    modules.includes("txpool") ? rpc.call("txpool_contentFrom", address) : undefined,
  ]);
  const votes = candidates?.find((candidate) => candidate.address === address)?.votes;
  const waiting = Object.values({ ...pool?.pending, ...pool?.queued });
  const runs = code.startsWith(DELEGATION_PREFIX) ? (`0x${code.slice(-40)}` as Address) : undefined;
  return { balance, nonce, code, runs, isContract: code !== "0x" && !runs, vote, votes, waiting };
}

export function AddressPage({ address }: { address: Address }) {
  const chain = useChain();
  const query = useQuery(
    () => loadAccount(address, chain),
    (_, asOf) => stateHasMoved(chain, asOf),
  );
  const { data } = query;
  const kind = data?.isContract ? "Contract" : "Address";
  return (
    <>
      <Heading title={chain.dpos && address === DPOS_ADDRESS ? "DPoS contract" : kind}>
        {chain.head.validators?.includes(address) ? (
          <span class="badge finalized">Validator</span>
        ) : (
          data?.votes && <span class="badge due">Candidate</span>
        )}
      </Heading>
      <p>
        <Copyable text={getAddress(address)} what="the address" />
      </p>
      <Waiting query={query} />
      {data && (
        <>
          <dl class="fields">
            <Field name="Balance">
              <strong>{ether(data.balance)}</strong>
            </Field>
            <Field name="Nonce">{whole(data.nonce)}</Field>
            {data.isContract && (
              <Field name="Code">
                <Bytes hex={data.code} />
              </Field>
            )}
            {data.runs && (
              <Field name="Runs the code of">
                <AddressLink address={data.runs} full />
              </Field>
            )}
            {chain.dpos && (
              <Field name="Votes for">
                {data.vote ? <AddressLink address={data.vote} full /> : "Nobody"}
              </Field>
            )}
          </dl>
          {data.votes && <Voters candidate={address} votes={data.votes} />}
          {data.waiting.length > 0 && (
            <Section
              title="Waiting in the pool"
              note={
                data.waiting.length > PAGE_SIZE && `The first ${PAGE_SIZE} of ${whole(data.waiting.length)}`
              }
            >
              <TransactionTable transactions={data.waiting.slice(0, PAGE_SIZE)} />
            </Section>
          )}
          <AddressHistory address={address} />
        </>
      )}
    </>
  );
}
