// What geth, Besu, GoQuorum and Subnet-EVM write in a genesis, and Rota does not read. Paths are in lower case,
// with * for a key of the user's.

type Test = (value: unknown, isDpos: boolean) => boolean;

const always: Test = () => true;
const isOff: Test = (value) => /^(false|0|0x0*)$/i.test(String(value).trim());
const isEmpty: Test = (value) => typeof value === "object" && Object.keys(value as object).length === 0;
const is =
  (usual: string): Test =>
  (value) =>
    String(value).toLowerCase() === usual;
/** A replayed chain's seals are not checked, so its engine's section changes nothing. */
const onReplay: Test = (value, isDpos) => !isDpos || isEmpty(value, isDpos);

/** When ignoring a field leaves the chain as its author meant it. */
export const HARMLESS: ReadonlyMap<string, Test> = new Map([
  ["gasused", isOff],
  ["parenthash", isOff],
  ["airdrophash", isOff],
  ["airdropamount", isOff],
  // Results of the file, which some tools write into it.
  ["hash", always],
  ["stateroot", always],
  ["config.daoforkblock", always],
  ["config.daoforksupport", always],
  ["config.eip150hash", always],
  ["config.terminaltotaldifficulty", always],
  ["config.terminaltotaldifficultypassed", always],
  ["config.enableverkleatgenesis", isOff],
  ["config.enableubtatgenesis", isOff],
  ["config.blobschedule.verkle", always],
  ["config.blobschedule.ubt", always],
  ["config.blobschedule.amsterdam", always],
  ["config.ethash", onReplay],
  ["config.clique", onReplay],
  ["config.checkpoint", onReplay],
  ["config.discovery", onReplay],
  ["config.transitions", isEmpty],
  ["config.zerobasefee", isOff],
  ["config.fixedbasefee", isOff],
  ["config.contractsizelimit", is("24576")],
  ["config.evmstacksize", is("1024")],
  ["config.eccurve", is("secp256k1")],
  ["config.withdrawalrequestcontractaddress", is("0x00000961ef480eb55e80d19ad83579a64c007002")],
  ["config.consolidationrequestcontractaddress", is("0x0000bbddc7ce488642fb579f8b00f3a590007251")],
  ["config.isquorum", isOff],
  ["config.allowfeerecipients", isOff],
  ["alloc.*.secretkey", onReplay],
  ["alloc.*.privatekey", onReplay],
]);

const use = (place: string) => `Rota has ${place} for that`;
const dpos = (field: string) => use(`config.dpos.${field}`);
const NO_ENGINE = "Rota's only engine is DPoS, under config.dpos";

/** Each row has the paths that share one piece of advice. */
const ADVICE: [paths: string, advice: string][] = [
  ["config.zerobasefee", dpos("charter.zeroBaseFee")],
  ["config.fixedbasefee", "the base fee follows EIP-1559, above config.dpos.charter.minBaseFee"],
  ["config.txallowlistconfig", dpos("charter.senders")],
  ["config.contractdeployerallowlistconfig", dpos("charter.deployers")],
  [
    "config.contractsizelimit config.maxcodesize config.maxcodesizeconfig",
    "a contract holds at most 24,576 bytes",
  ],
  ["config.evmstacksize", "the stack holds 1,024 items"],
  ["config.eccurve", "keys are always secp256k1"],
  ["config.txnsizelimit", use("the MAX_TRANSACTION_BYTES setting")],
  ["config.discovery", use("the PEERS setting")],
  ["config.checkpoint", use("the SYNC_CHECKPOINT setting")],
  ["config.transitions", "validators change by election"],
  ["config.isquorum", "there are no private transactions"],
  ["config.ethash config.fixeddifficulty config.parlia config.bor config.aura", NO_ENGINE],
  ["config.clique config.qbft config.ibft config.ibft2 config.istanbul", NO_ENGINE],
  ["config.feeconfig", "fees follow EIP-1559"],
  ["config.allowfeerecipients config.rewardmanagerconfig", "each validator chooses with miner_setCoinbase"],
  ["config.contractnativeminterconfig", "ether comes from alloc and config.dpos.blockReward alone"],
  ["config.feemanagerconfig config.warpconfig", "Rota has no such precompile"],
  [
    "config.subnetevmtimestamp config.durangotimestamp config.etnatimestamp config.fortunatimestamp config.granitetimestamp",
    "forks go by geth's names, such as config.cancunTime",
  ],
  ["config.enableverkleatgenesis config.enableubtatgenesis", "the state is always a Merkle Patricia trie"],
  [
    "config.withdrawalrequestcontractaddress config.consolidationrequestcontractaddress",
    "that contract is always at Ethereum's address",
  ],
  ["config.networkid networkid", use("config.chainId")],
  ["gasused parenthash", "it is always zero in the genesis block"],
  ["airdrophash airdropamount accounts balances premine", use("alloc")],
  ["alloc.*.secretkey alloc.*.privatekey", "delete it, as the file is for every operator to have"],
];

export const ADVICE_BY_PATH: ReadonlyMap<string, string> = new Map(
  ADVICE.flatMap(([paths, advice]) => paths.split(" ").map((path) => [path, advice] as const)),
);

/** Other clients' names for what Rota has too, in whichever section they stand. */
export const COUNTERPARTS: ReadonlyMap<string, string> = new Map([
  ...["blockperiodseconds", "period", "targetblockrate", "blocktime", "blockperiod"].map(
    (name) => [name, "config.dpos.blockInterval"] as const,
  ),
  ["epochlength", "config.dpos.epochInterval (in seconds)"],
  ["epoch", "config.dpos.epochInterval (in seconds)"],
  ["blockreward", "config.dpos.blockReward"],
  ["minbasefee", "config.dpos.charter.minBaseFee"],
  ["zerobasefee", "config.dpos.charter.zeroBaseFee"],
  ["gaslimit", "gasLimit"],
  ["adminaddresses", "admins"],
  ["enabledaddresses", "enabled"],
]);
