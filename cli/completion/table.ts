import type { Command, Option } from 'commander';

export interface Word {
  text: string;
  description: string;
}

/** What may follow one run of command names, such as `fleetgraph node list`. */
export interface Place {
  route: string;
  /** Subcommands, or the choices of an argument. Where there are none, a file name is offered. */
  words: Word[];
  flags: Word[];
  /** The flags that take a value, with its choices if they are few. */
  valued: { flag: string; choices: readonly string[] }[];
}

function spellings({ long, short }: Option): string[] {
  return [long, short].filter((flag) => flag !== undefined);
}

/** A setting shows its choices as its placeholder. */
function choicesOf({ argChoices, flags }: Option): readonly string[] {
  return argChoices ?? /<([\w-]+(?:\|[\w-]+)+)>/.exec(flags)?.[1]?.split('|') ?? [];
}

export function placesOf(command: Command, route = command.name()): Place[] {
  const options = command.createHelp().visibleOptions(command);
  const children = command.commands.flatMap((child) =>
    [child.name(), ...child.aliases()].map((name) => ({ child, name })),
  );
  const choices = command.registeredArguments.flatMap(({ argChoices }) => argChoices ?? []);
  const place = {
    route,
    words: [
      ...children.map(({ child, name }) => ({ text: name, description: child.description() })),
      ...choices.map((text) => ({ text, description: '' })),
    ],
    flags: options.flatMap(({ long, description }) => (long ? [{ text: long, description }] : [])),
    valued: options
      .filter(({ required }) => required)
      .flatMap((option) => spellings(option).map((flag) => ({ flag, choices: choicesOf(option) }))),
  };
  return [place, ...children.flatMap(({ child, name }) => placesOf(child, `${route} ${name}`))];
}
