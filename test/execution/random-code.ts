import { opcodeName } from "../../src/execution/opcodes.ts";
import type { Address } from "../../src/primitives/bytes.ts";
import type { Rules } from "../../src/primitives/chain-config.ts";
import { assemble, deployer, op, type Source, store } from "./assembler.ts";
import type { Random } from "./random.ts";

const MAX = 2n ** 256n - 1n;
const EDGES = [0n, 1n, 2n, 31n, 32n, 255n, 256n, 257n, 2n ** 48n, 2n ** 64n, 2n ** 255n, MAX - 1n, MAX];

/** All but the PUSHes, and those that read what no two chains share. */
const SOUP_OPCODES = Array.from({ length: 256 }, (_, opcode) => opcode).filter(
  (opcode) => !/^(PUSH|BLOCKHASH|DIFFICULTY|opcode)/.test(opcodeName(opcode)),
);

function names(text: string, ...later: [boolean, string][]): string[] {
  return [text, ...later.filter(([active]) => active).map(([, more]) => more)].join(" ").split(" ");
}

/** Programs that mostly run to their end, and leave what they compute in storage, logs and their output. */
export class CodeWriter {
  /** Whether programs read block hashes and PREVRANDAO, which no two chains share. */
  readsEntropy = true;
  readonly #random: Random;
  readonly #rules: Rules;
  readonly #addresses: readonly Address[];

  constructor(random: Random, rules: Rules, addresses: readonly Address[]) {
    this.#random = random;
    this.#rules = rules;
    this.#addresses = addresses;
  }

  program(nesting = 0): Uint8Array {
    let code = assemble();
    for (let left = 2 + this.#random.below(nesting ? 4 : 12); left > 0; left--) {
      const statement = assemble(this.#statement(nesting));
      code = assemble(code, this.#random.oneIn(6) ? this.#maybe(statement, code.length) : statement);
    }
    return assemble(code, this.#ending());
  }

  /** Any opcodes in any order, over a stack deep enough for most of them, whose top is then logged. */
  soup(): Uint8Array {
    const random = this.#random;
    const operand = () =>
      random.oneIn(5) ? random.pick([random.pick(EDGES), this.#address()]) : random.below(70);
    const opcodes = Array.from({ length: 1 + random.below(12) }, () => random.pick(SOUP_OPCODES));
    const logTop = ["MSIZE", 0, "LOG4"];
    return assemble(Array.from({ length: 40 }, operand), Uint8Array.from(opcodes), logTop);
  }

  initCode(nesting = 0): Uint8Array {
    const random = this.#random;
    if (random.oneIn(8)) return assemble();
    if (random.oneIn(4)) return this.program(nesting + 1);
    return assemble(this.#statement(nesting + 1), deployer(this.program(nesting + 1)));
  }

  /** Jumps over `statement` on a condition; now and then to a byte that is no JUMPDEST. */
  #maybe(statement: Uint8Array, at: number): Source {
    const condition = assemble(this.#value());
    const target = at + condition.length + 4 + statement.length - Number(this.#random.oneIn(12));
    return [condition, Uint8Array.of(0x61, target >> 8, target & 255), "JUMPI", statement, "JUMPDEST"];
  }

  #value(depth = 0): Source {
    const random = this.#random;
    const { byzantium, constantinople, istanbul, london, shanghai, cancun, osaka } = this.#rules;
    const inner = () => this.#value(depth + 1);
    const binary = "ADD MUL SUB DIV SDIV MOD SMOD EXP SIGNEXTEND LT GT SLT SGT EQ AND OR XOR BYTE";
    const context = names(
      "ADDRESS ORIGIN CALLER CALLVALUE CALLDATASIZE CODESIZE GASPRICE COINBASE TIMESTAMP NUMBER GASLIMIT PC MSIZE GAS",
      [this.readsEntropy, "PREVRANDAO"],
      [byzantium, "RETURNDATASIZE"],
      [istanbul, "CHAINID SELFBALANCE"],
      [london, "BASEFEE"],
      [shanghai, "PUSH0"],
      [cancun, "BLOBBASEFEE"],
    );
    const leaves = [
      () => random.pick(EDGES),
      () => random.bigint(1 + random.below(32)),
      () => random.pick(context),
    ];
    if (depth > 2) return random.pick(leaves)();
    return random.pick<() => Source>([
      ...leaves,
      () => op(random.pick(names(binary, [constantinople, "SHL SHR SAR"])), inner(), inner()),
      () => op(random.pick(names(binary, [constantinople, "SHL SHR SAR"])), inner(), inner()),
      () => op(random.pick(["ADDMOD", "MULMOD"]), inner(), inner(), inner()),
      () => op(random.pick(names("ISZERO NOT CALLDATALOAD", [osaka, "CLZ"], [cancun, "BLOBHASH"])), inner()),
      () => op(random.pick(names("BALANCE EXTCODESIZE", [constantinople, "EXTCODEHASH"])), this.#address()),
      () => op(random.pick(names("SLOAD", [cancun, "TLOAD"])), random.below(3)),
      () => op(random.pick(["MLOAD", "CALLDATALOAD"]), this.#offset()),
      () => op("KECCAK256", this.#offset(), this.#size()),
      () => op("BLOCKHASH", random.pick(this.readsEntropy ? [0, 43, 44, 299, 300] : [2 ** 40])),
      () => [inner(), inner(), "DUP2", "SWAP2", "POP", "SUB"],
    ])();
  }

  #statement(nesting: number): Source {
    const random = this.#random;
    const { cancun, byzantium } = this.#rules;
    const topics = random.list(4, () => this.#value());
    const from = () => (random.oneIn(6) ? random.pick(EDGES) : random.below(80));
    return random.pick<() => Source>([
      () => op("SSTORE", random.below(3), random.below(3)),
      () => op("SSTORE", random.below(3), random.below(3)),
      () => op("SSTORE", random.oneIn(2) ? random.below(3) : this.#value(), this.#value()),
      () => op(cancun ? "TSTORE" : "SSTORE", random.below(3), random.below(3)),
      () => op(random.pick(["MSTORE", "MSTORE", "MSTORE8"]), this.#offset(), this.#value()),
      () => op(`LOG${topics.length}`, this.#offset(), this.#size(), ...topics),
      () => op(random.pick(["CALLDATACOPY", "CODECOPY"]), this.#offset(), from(), this.#size()),
      () => op("EXTCODECOPY", this.#address(), this.#offset(), from(), this.#size()),
      () => (cancun ? op("MCOPY", this.#offset(), this.#offset(), this.#size()) : []),
      () =>
        byzantium ? op("RETURNDATACOPY", this.#offset(), Number(random.oneIn(9)), "RETURNDATASIZE") : [],
      () => op("MSTORE", random.below(100), this.#call(this.#address())),
      () => op("MSTORE", random.below(100), this.#call(this.#address())),
      () => op("MSTORE", random.below(100), this.#call(this.#address())),
      () => (nesting < 2 ? this.#create(nesting) : []),
      () => (random.oneIn(8) ? random.bytes(3) : []),
    ])();
  }

  #call(to: Source): Source {
    const random = this.#random;
    const { homestead, byzantium, eip150 } = this.#rules;
    const kind = random.pick(
      names("CALL CALL CALLCODE", [homestead, "DELEGATECALL"], [byzantium, "STATICCALL"]),
    );
    const gas = random.pick([0, 2300, 30_000, 100_000, eip150 ? MAX : 60_000]);
    const value = kind.startsWith("CALL") ? [random.pick([0, 0, 1, 10n ** 30n])] : [];
    return op(kind, gas, to, ...value, this.#offset(), this.#size(), this.#offset(), this.#size());
  }

  /** Creates a contract and calls it. */
  #create(nesting: number): Source {
    const random = this.#random;
    const code = this.initCode(nesting);
    const operands = [random.pick([0, 0, 1, 10n ** 30n]), 0, code.length];
    const salted = this.#rules.constantinople && random.oneIn(2);
    const create = salted ? op("CREATE2", ...operands, random.below(2)) : op("CREATE", ...operands);
    return [store(code), op("MSTORE", 320, create), op("MSTORE", 64, this.#call(op("MLOAD", 320)))];
  }

  #ending(): Source {
    const random = this.#random;
    return random.pick<Source>([
      [],
      "STOP",
      op("RETURN", 0, 128),
      op("RETURN", this.#offset(), this.#size()),
      op("RETURN", 0, 352),
      op(this.#rules.byzantium ? "REVERT" : "RETURN", 1, 64),
      op("SELFDESTRUCT", this.#address()),
      random.pick(["INVALID", "POP", Uint8Array.of(0x7f, 0x5b), op("JUMP", MAX)]),
    ]);
  }

  #address(): Source {
    const random = this.#random;
    if (random.oneIn(8)) return random.pick(["ADDRESS", "CALLER", "COINBASE"]);
    // The upper bits of an operand are no part of the address.
    return BigInt(random.pick(this.#addresses)) + (random.oneIn(10) ? 2n ** 200n : 0n);
  }

  #offset(): Source {
    return this.#random.oneIn(150) ? MAX : this.#random.below(this.#random.oneIn(20) ? 9000 : 128);
  }

  #size(): Source {
    return this.#random.pick([0, 0, 1, 31, 32, 33, 100]);
  }
}
