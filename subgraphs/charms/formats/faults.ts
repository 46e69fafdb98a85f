import { type Problem, type PublicError, badInput } from '../../../platform/errors.js';

const MAX_LISTED = 200;
const MAX_MESSAGE_LENGTH = 500;

/** Gathers all that is wrong with an archive, so that its author can mend it in one go. */
export class Faults {
  constructor(
    private readonly file = 'archive',
    private readonly problems: Problem[] = [],
    private readonly warningsByKind = new Map<string, string>(),
    private readonly lenient = false,
  ) {}

  /** The same list, for faults in one file. */
  in(file: string): Faults {
    return new Faults(file, this.problems, this.warningsByKind);
  }

  /** The same list, for a part whose faults are no reason to refuse the archive. */
  asWarnings(): Faults {
    return new Faults(this.file, this.problems, this.warningsByKind, true);
  }

  add(message: string): void {
    if (this.lenient) return this.warn(message);
    const text = `${this.file}: ${message}`.slice(0, MAX_MESSAGE_LENGTH);
    this.problems.push({ field: this.file, code: 'invalid', message: text });
  }

  /** For what we can read but Juju cannot, or what we had to guess. Only the first of a kind is kept. */
  warn(message: string, kind = `${this.file} ${message}`): void {
    if (!this.warningsByKind.has(kind))
      this.warningsByKind.set(kind, `${this.file}: ${message}`.slice(0, MAX_MESSAGE_LENGTH));
  }

  get warnings(): string[] {
    const all = [...this.warningsByKind.values()];
    return all.length > MAX_LISTED
      ? [...all.slice(0, MAX_LISTED), `and ${all.length - MAX_LISTED} more`]
      : all;
  }

  get count(): number {
    return this.problems.length;
  }

  toError(subject: string): PublicError {
    const problems = this.problems.slice(0, MAX_LISTED);
    const messages = problems.map(({ message }) => message).sort();
    if (this.count > MAX_LISTED) messages.push(`and ${this.count - MAX_LISTED} more`);
    return badInput(`${subject} verification failed: ${JSON.stringify(messages)}`, {
      reason: 'INVALID_ARCHIVE',
      problems,
    });
  }
}
