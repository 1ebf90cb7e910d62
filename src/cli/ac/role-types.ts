import { loadPlugins } from '../../config/plugins.js';
import { RoleTypes } from '../../issuing/role-types.js';
import { loadPolicy } from '../../policy/policy.js';

export interface RoleTypeOptions {
  readonly policy?: string;
  readonly plugin?: string[];
}

export async function loadRoleTypes({ policy, plugin = [] }: RoleTypeOptions): Promise<RoleTypes> {
  if (policy === undefined) return new RoleTypes();
  return new RoleTypes(await loadPolicy(policy, await loadPlugins(plugin)));
}
