/** A fault in a configuration file. The message is a clause, to follow the file's name. */
export class ConfError extends Error {
  constructor(problem: string, line?: number) {
    super(line === undefined ? problem : `line ${line}: ${problem}`);
  }
}
