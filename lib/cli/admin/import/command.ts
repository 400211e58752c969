import { type Command, Option } from 'commander';
import { collect } from '../../terminal';
import { importFile } from './import';
import { RECORD_TYPES } from './record-types';

type AddCommand = (
  parent: Command,
  usage: string,
  description: string,
  action: ReturnType<typeof importFile>,
) => Command;

export const importing = (command: AddCommand, parent: Command, name: 'consumers' | 'grants'): Command =>
  command(parent, 'import <file>', 'take over existing ones from CSV or JSON', importFile(name))
    .addOption(
      new Option('--backslashes <are>', 'what they are, if the file does not show it').choices([
        'escapes',
        'text',
      ]),
    )
    .option('--encoding <name>', 'default: UTF-8, or what a byte order mark says')
    .option('--dry-run', 'check the file, and store nothing')
    .option('--column <ours=yours>', "the file's name for a column; repeatable", collect)
    .option('--where <column=value>', 'take only the rows with this value; repeatable', collect)
    .option('--ignore <column>', 'take the rows whatever it holds; repeatable', collect)
    .option('--scope <name>', 'for a file with no column scopes; repeatable', collect)
    .addOption(new Option('--all-scopes', `or give each ${RECORD_TYPES[name].allScopes}`).conflicts('scope'));
