import { eoaCode7702AuthorizationListBytesItemToJSON, eoaCode7702SignAuthorization } from "@ethereumjs/util";
import { toHex, toQuantity, ZERO_ADDRESS } from "../../src/primitives/bytes.ts";
import { word } from "./assembler.ts";
import { USERS } from "./twin.ts";
import { addressOf, CHAIN_ID } from "./world.ts";

const CONTRACTS = [1, 2, 3, 4, 5].map((index) => addressOf(0xc0de000000 + index));
export const EMPTY = addressOf(0xe000000000);
export const ABSENT = addressOf(0xa000000000);
export const [SHA256, RIPEMD160, IDENTITY] = [2, 3, 4].map(addressOf);
export const TARGETS = [
  ...CONTRACTS,
  ...CONTRACTS,
  EMPTY,
  ABSENT,
  SHA256,
  RIPEMD160,
  IDENTITY,
  USERS[1].address,
];

export function authorize(key, address, nonce, chainId = CHAIN_ID) {
  const unsigned = { chainId: toQuantity(chainId), address, nonce: toQuantity(nonce) };
  return eoaCode7702AuthorizationListBytesItemToJSON(eoaCode7702SignAuthorization(unsigned, key));
}

function randomAuthorization(random, state) {
  const { key, address } = random.pick([USERS[1], USERS[1], USERS[0], USERS[2]]);
  const nonce = state.nonce(address) + BigInt(random.oneIn(4));
  return authorize(
    key,
    random.pick([...TARGETS, ZERO_ADDRESS]),
    nonce,
    random.pick([CHAIN_ID, CHAIN_ID, 0n, 5n]),
  );
}

export function randomTransaction(random, writer, { rules, state }) {
  const type = random.pick([0, rules.berlin ? 1 : 0, rules.london ? 2 : 0, rules.prague ? 4 : 0]);
  const creates = type !== 4 && random.oneIn(5);
  const accessEntry = () => ({
    address: random.pick(TARGETS),
    storageKeys: random.list(2, () => toHex(word(random.below(3)))),
  });
  return {
    type,
    to: creates ? undefined : random.pick(TARGETS),
    data: creates ? writer.initCode() : random.bytes(random.below(70)),
    value: BigInt(random.below(3)),
    gasLimit:
      creates || random.below(3) > 0
        ? 900_000n
        : BigInt((type === 4 ? 90_000 : 40_000) + random.below(60_000)),
    ...(type > 0 && { accessList: random.list(2, accessEntry) }),
    ...(type === 4 && { authorizationList: [1, 2].map(() => randomAuthorization(random, state)) }),
  };
}

export function randomContracts(random, writer) {
  const contract = () => ({
    nonce: 1n,
    balance: BigInt(random.below(5)),
    code: writer.program(),
    storage: [[1n, 1n]],
  });
  return Object.fromEntries(CONTRACTS.map((address) => [address, contract()]));
}
