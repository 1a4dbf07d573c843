// Real nodes in this process, on the simulator's clock and network.
import "./wasm.ts";
import { ALL_FORKS, CHAIN_ID, ETHER, signerNamed, signTransaction } from "../../sim/accounts.ts";
import { Cluster, START_SECONDS } from "../../sim/cluster.ts";
import { parseGenesis } from "../../src/primitives/genesis.ts";

const FUNDED = [..."ABCDEFGH", "alice", "bob", "carol"];

export const address = (name) => signerNamed(name).address;

/** `validators` are letters, each the name of a key. */
export function genesisJson({
  validators = "ABCD",
  dpos = {},
  forks = ALL_FORKS,
  alloc = {},
  ...header
} = {}) {
  const funded = FUNDED.map((name) => [address(name), { balance: `${10_000n * ETHER}` }]);
  return {
    config: { chainId: CHAIN_ID, ...forks, dpos: { validators: [...validators].map(address), ...dpos } },
    timestamp: START_SECONDS,
    gasLimit: 60_000_000,
    alloc: { ...Object.fromEntries(funded), ...alloc },
    ...header,
  };
}

/** Starts a host for each letter in `keys`, which are the genesis validators unless given. */
export function startNetwork({ genesis = {}, keys = genesis.validators ?? "ABCD", options = {} } = {}) {
  const cluster = new Cluster(1, genesis.timestamp || START_SECONDS);
  const parsed = parseGenesis(genesis.config ? genesis : genesisJson(genesis));
  const hosts = {};
  const errors = [];
  const nonces = new Map();
  const add = (name, { keyed = true, ...extra } = {}) => {
    const signer = keyed ? signerNamed(name) : undefined;
    const host = cluster.add({ name, signer, options: { genesis: parsed, ...options, ...extra } });
    host.logged.add((line) => line.level === "error" && errors.push(line.fields));
    host.start();
    hosts[name] = host;
    return host;
  };
  for (const name of keys) add(name);
  const sign = (name, fields) => {
    const nonce = fields.nonce ?? nonces.get(name) ?? 0n;
    if (fields.nonce === undefined) nonces.set(name, nonce + 1n);
    return signTransaction(signerNamed(name), { ...fields, nonce });
  };
  return {
    cluster,
    hosts,
    errors,
    add,
    sign,
    run: (seconds) => cluster.run(seconds),
    node: (name) => hosts[name].node,
    head: (name) => hosts[name].node.chain.head.header,
    state: (name) => hosts[name].node.chain.stateAt(hosts[name].node.chain.head),
    partition: (...groups) =>
      cluster.partition(...groups.map((names) => [...names].map((name) => hosts[name]))),
    /** Signs with the sender's next nonce and submits; throws the refusal. */
    send(name, fields, to = keys[0]) {
      const tx = sign(name, fields);
      const [refusal] = hosts[to].node.submit([tx]);
      if (refusal) throw refusal;
      return tx;
    },
    async receipt(tx, at = keys[0]) {
      const found = await hosts[at].node.history.transaction(tx.hash);
      return found && { ...found.block.receipt(found.index), header: found.entry.header, index: found.index };
    },
  };
}
