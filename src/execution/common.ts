import { Common, type CustomCrypto, Hardfork, Mainnet } from "@ethereumjs/common";
import { concat } from "../primitives/bytes.ts";
import type { Rules } from "../primitives/chain-config.ts";
import { keccak } from "../primitives/keccak.ts";
import { recoverPublicKey } from "../primitives/signature.ts";

/** The forks that changed the EVM, newest first. */
const HARDFORKS: [keyof Rules, Hardfork][] = [
  ["osaka", Hardfork.Osaka],
  ["prague", Hardfork.Prague],
  ["cancun", Hardfork.Cancun],
  ["shanghai", Hardfork.Shanghai],
  ["paris", Hardfork.Paris],
  ["london", Hardfork.London],
  ["berlin", Hardfork.Berlin],
  ["istanbul", Hardfork.Istanbul],
  ["petersburg", Hardfork.Petersburg],
  ["constantinople", Hardfork.Constantinople],
  ["byzantium", Hardfork.Byzantium],
  ["eip158", Hardfork.SpuriousDragon],
  ["eip150", Hardfork.TangerineWhistle],
  ["homestead", Hardfork.Homestead],
];

const customCrypto: CustomCrypto = {
  keccak256: keccak,
  ecrecover(digest, v, r, s) {
    const publicKey = recoverPublicKey(digest, concat([r, s, Uint8Array.of(Number(v) - 27)]), true);
    if (!publicKey) throw new Error("invalid signature");
    return publicKey;
  },
};

/** EthereumJS's view of a block's rules. It never changes fork afterwards. */
export function commonFor(rules: Rules): Common {
  const hardfork = HARDFORKS.find(([fork]) => rules[fork])?.[1] ?? Hardfork.Chainstart;
  return new Common({ chain: { ...Mainnet, chainId: rules.chainId.toString() }, hardfork, customCrypto });
}
