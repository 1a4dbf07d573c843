import type { Hash } from "../../primitives/bytes.ts";

/**
 * Published transactions that put a standard contract at the same address on every chain. They name no chain id
 * as they are meant to be replayed, and their fees are fixed by their signatures.
 */
export const KEYLESS_DEPLOYMENTS: ReadonlySet<Hash> = new Set<Hash>([
  // Arachnid/deterministic-deployment-proxy, at 0x4e59b44847b379578588920ca78fbf26c0b4956c
  "0xeddf9e61fb9d8f5111840daef55e5fde0041f5702856532cdbb5a02998033d26",
  // CreateX with 3 million gas, at 0xba5ed099633d3b313e4d5f7bdc1305d3c28ba5ed
  "0xb6274b80bc7cda162df89894c7748a5cb7ba2eaa6004183c41a1837c3b072f1e",
  // CreateX with 25 million gas, which no chain under Osaka takes, at 0xba5ed099633d3b313e4d5f7bdc1305d3c28ba5ed
  "0xc8354e4112f3c78ecfb985f7d1935cb4a8a625cb0b000a4cf0aff327c0708d4c",
  // CreateX with 45 million gas, likewise, at 0xba5ed099633d3b313e4d5f7bdc1305d3c28ba5ed
  "0x891a2cf734349124752970c4b5666b5b71e9db38c40cb8aab493a11e5c85d6fd",
  // Multicall3, at 0xca11bde05977b3631167028862be2a173976ca11
  "0x07471adfe8f4ec553c1199f495be97fc8be8e0626ae307281c22534460184ed1",
  // ERC-1820 registry, at 0x1820a4b7618bde71dce8cdc73aab6c95905fad24
  "0xfefb2da535e927b85fe68eb81cb2e4a5827c905f78381a01ef2322aa9b0aee8e",
  // ERC-2470 singleton factory, at 0xce0042b868300000d44a59004da54a005ffdcf9f
  "0x803351deb6d745e91545a6a3e1c0ea3e9a6a02a1a4193b70edfcd2f40f71a01c",
  // EIP-4788 beacon roots, at 0x000f3df6d732807ef1319fb7b8bb8522d0beac02
  "0xdf52c2d3bbe38820fff7b5eaab3db1b91f8e1412b56497d88388fb5d4ea1fde0",
  // EIP-2935 block hashes, at 0x0000f90827f1c53a10cb7a02335b175320002935
  "0x67139a552b0d3fffc30c0fa7d0c20d42144138c8fe07fc5691f09c1cce632e15",
  // EIP-7002 withdrawal requests, at 0x00000961ef480eb55e80d19ad83579a64c007002
  "0x8ded54be89448d78d4bc97782c0187b099e45380ab681742f9d3754e405c2572",
  // EIP-7251 consolidation requests, at 0x0000bbddc7ce488642fb579f8b00f3a590007251
  "0x379269d571beff3ed1d8eba3abb24076a7267b0eaf0cc66d728fb0544f5a690d",
]);
