// The package ships no types. These are the parts that we use.
declare module 'macaroon' {
  export interface Macaroon {
    readonly identifier: Uint8Array;
    readonly signature: Uint8Array;
    readonly caveats: unknown[];
    addFirstPartyCaveat(condition: string): void;
    addThirdPartyCaveat(rootKey: Uint8Array, caveatId: string, location: string): void;
    /** Throws unless it is valid. `check` gives words for a condition that fails, or else null. */
    verify(rootKey: Uint8Array, check: (condition: string) => string | null, discharges: Macaroon[]): void;
    exportJSON(): object;
  }

  const library: {
    newMacaroon(parts: { identifier: string; location: string; rootKey: Uint8Array; version: 1 }): Macaroon;
    importMacaroons(json: object): Macaroon[];
  };
  export default library;
}
