export interface Project {
  readonly name: string;
  readonly genesis: unknown;
  readonly validatorKeys: readonly string[];
  readonly adminKey: string;
  readonly admin: string;
  readonly publicUrl: string | undefined;
  readonly peer?: string;
  /** Of a chain that is joined. */
  readonly genesisHash?: string;
  /** As `number:hash`. */
  readonly checkpoint?: string;
  readonly useCheckpoint: boolean;
}
