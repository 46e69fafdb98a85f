import { type Command, Option } from 'commander';
import { messageOf } from '../platform/errors.js';
import {
  type SettingGroup,
  Settings,
  describeFallback,
  flagName,
  variableName,
} from '../platform/settings.js';

/** Gives a command a flag for each setting. The returned function reads and checks them all. */
export function addSettings(command: Command, groups: readonly SettingGroup[]): () => Settings {
  for (const [key, declared] of new Map(groups.flatMap((group) => Object.entries(group)))) {
    const shown = describeFallback(declared);
    const { placeholder, description } = declared;
    const notes = [shown && `default: ${shown}`, `env: ${variableName(key)}`].filter(Boolean).join(', ');
    const option = new Option(
      `${flagName(key)}${placeholder ? ` <${placeholder}>` : ''}`,
      `${description} (${notes})`,
    );
    if (declared.repeatable)
      option.argParser((text: string, earlier?: string) => (earlier ? `${earlier},${text}` : text));
    command.addOption(option);
  }
  return () => {
    const settings = new Settings(command.opts(), process.env);
    try {
      for (const group of groups) settings.of(group);
    } catch (error) {
      command.error(messageOf(error));
    }
    return settings;
  };
}

export function addExample(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExample:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
