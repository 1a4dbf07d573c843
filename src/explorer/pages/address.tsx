import { getAddress, pad } from "viem";
import { allowListsOf } from "../../client/charter/reads.ts";
import type { Address } from "../../primitives/bytes.ts";
import { ALLOW_LIST_ADDRESSES, ALLOW_LIST_ROLES } from "../../primitives/dpos-abi.ts";
import { charterRpc, loadRules } from "../chain/charter.ts";
import { type Chain, useChain } from "../chain/live-chain.ts";
import { NATIVE_CONTRACTS } from "../decode.ts";
import { ether, whole } from "../format.ts";
import { AddressHistory } from "../parts/address-history.tsx";
import { BondField, Prospects } from "../parts/election/prospects.tsx";
import { Voters } from "../parts/election/voters.tsx";
import { Heading, Section, Waiting } from "../parts/layout.tsx";
import { TransactionTable } from "../parts/transaction-table.tsx";
import { AddressLink, Bytes, Copyable, Field } from "../parts/values.tsx";
import { rpc } from "../rpc/client.ts";
import { stateHasMoved, useQuery } from "../use-query.ts";

/** EIP-7702. */
const DELEGATION_PREFIX = "0xef0100";
const PAGE_SIZE = 25;

/** A list keeps each role in its storage, under the account's address. */
async function loadRole(list: keyof typeof ALLOW_LIST_ADDRESSES, address: Address) {
  const role = await rpc.call("eth_getStorageAt", ALLOW_LIST_ADDRESSES[list], pad(address), "latest");
  return { list, role: ALLOW_LIST_ROLES[Number(role)] };
}

/** Gives nothing unless a charter is in force. */
async function loadCharterPart(address: Address) {
  const [{ rules }, bond] = await Promise.all([loadRules(), charterRpc.getBond({ owner: address })]);
  if (!rules) return undefined;
  const [standings, roles] = await Promise.all([
    // This counts a whole election, so it is asked only where the account may be a candidate.
    bond.electionsToRelease === null ? charterRpc.getStandings() : null,
    Promise.all(allowListsOf(rules).map((list) => loadRole(list, address))),
  ]);
  return { rules, bond, roles, standing: standings?.find((standing) => standing.address === address) };
}

async function loadAccount(address: Address, { dpos, modules }: Chain) {
  const [balance, nonce, code, vote, candidates, charter, pool] = await Promise.all([
    rpc.call("eth_getBalance", address, "latest"),
    rpc.call("eth_getTransactionCount", address, "latest"),
    rpc.call("eth_getCode", address, "latest"),
    dpos && rpc.call("dpos_getVote", address),
    dpos && rpc.call("dpos_getCandidates"),
    dpos && loadCharterPart(address),
    modules.includes("txpool") ? rpc.call("txpool_contentFrom", address) : undefined,
  ]);
  const votes = candidates?.find((candidate) => candidate.address === address)?.votes;
  const waiting = Object.values({ ...pool?.pending, ...pool?.queued });
  const runs = code.startsWith(DELEGATION_PREFIX) ? (`0x${code.slice(-40)}` as Address) : undefined;
  return { balance, nonce, code, runs, isContract: code !== "0x" && !runs, vote, votes, charter, waiting };
}

export function AddressPage({ address }: { address: Address }) {
  const chain = useChain();
  const query = useQuery(
    () => loadAccount(address, chain),
    ({ charter }, asOf) =>
      stateHasMoved(chain, asOf) || chain.head.time >= (charter?.rules.nextElectionTime ?? Infinity),
  );
  const { data } = query;
  const charter = data?.charter;
  const kind = data?.isContract ? "Contract" : "Address";
  return (
    <>
      <Heading title={(chain.dpos && NATIVE_CONTRACTS.get(address)?.name) || kind}>
        {chain.head.validators?.includes(address) ? (
          <span class="badge finalized">Validator</span>
        ) : (
          data?.votes && <span class="badge due">Candidate</span>
        )}
        {charter?.bond.isBanned && <span class="badge failed">Banned for signing twice</span>}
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
            {charter && <BondField bond={charter.bond} />}
            {charter?.roles.map(({ list, role }) => (
              <Field key={list} name={list === "senders" ? "Sender list" : "Deployer list"}>
                {role === "none" ? "Not listed" : role === "enabled" ? "Listed" : `Listed, as ${role}`}
              </Field>
            ))}
          </dl>
          {charter?.standing && (
            <Section title="Next election" note={`${ether(charter.standing.heldVotes, 4)} of held votes`}>
              <Prospects standing={charter.standing} rules={charter.rules} />
            </Section>
          )}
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
