import { Common, type CustomCrypto, Hardfork, Mainnet } from "@ethereumjs/common";
import { paramsEVM } from "@ethereumjs/evm";
import type { Rules } from "../primitives/chain-config.ts";
import { keccak } from "../primitives/keccak.ts";
import { verifyKzgProof } from "./precompiles/kzg.ts";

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
  // The precompile asks for nothing else.
  kzg: { verifyProof: verifyKzgProof } as CustomCrypto["kzg"],
};

/** The EVM asks these questions several times for each opcode, and `Common` answers each by a search. */
class FixedCommon extends Common {
  readonly #eips = new Set(this._activatedEIPsCache);
  readonly #reached = new Map<string, boolean>();
  readonly #params = new Map<string, bigint>();

  /** The base class's constructor asks too, before the fields above exist. */
  override gteHardfork(hardfork: string): boolean {
    if (!(#reached in this)) return super.gteHardfork(hardfork);
    return this.#reached.get(hardfork) ?? remember(this.#reached, hardfork, super.gteHardfork(hardfork));
  }

  override isActivatedEIP(eip: number): boolean {
    return this.#eips.has(eip);
  }

  override param(name: string): bigint {
    return this.#params.get(name) ?? remember(this.#params, name, super.param(name));
  }

  /** The EVM offers those that the constructor has already taken. */
  override updateParams(): void {}
}

function remember<T>(answers: Map<string, T>, question: string, answer: T): T {
  answers.set(question, answer);
  return answer;
}

/** EthereumJS's view of a block's rules. It never changes fork afterwards. */
export function commonFor(rules: Rules): Common {
  const hardfork = HARDFORKS.find(([fork]) => rules[fork])?.[1] ?? Hardfork.Chainstart;
  const chain = { ...Mainnet, chainId: rules.chainId.toString() };
  return new FixedCommon({ chain, hardfork, customCrypto, params: paramsEVM });
}
