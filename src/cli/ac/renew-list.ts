import { print, printJson, SUCCESS, UsageError } from '../outcome.js';
import { summariseList } from './describe.js';
import { describeList, namesList, updateList, type ListOptions } from './revocation-list.js';
import { loadSigner } from './signer.js';

export interface RenewOptions extends ListOptions {
  readonly json?: true;
}

export async function renewList(options: RenewOptions): Promise<number> {
  if (!namesList(options))
    throw new UsageError('name the list, with --revocation-list or --publish');
  const list = await updateList([], await loadSigner(options), options);
  if (options.json) printJson(summariseList(list));
  else print(describeList(list));
  return SUCCESS;
}
