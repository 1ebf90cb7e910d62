import { LdapError } from '../ldap/errors.js';
import type { LdapUsers } from '../ldap/users.js';
import { quote } from '../text/phrases.js';
import { loginFailed } from './basic-credentials.js';
import type { PasswordCheck } from './basic.js';

/** `authType: ldap`: finds the one entry with the login name, then binds as it. */
export function ldapCheck(users: Pick<LdapUsers, 'findUser' | 'checkPassword'>): PasswordCheck {
  return async ({ name, password }) => {
    try {
      const user = await users.findUser(name);
      if (!user) return loginFailed('no entry has this name, or more than one has');
      if (!(await users.checkPassword(user.dn, password))) {
        return loginFailed(`the directory refused the password of ${quote(user.name)}`);
      }
      return { outcome: 'identified', identity: { user: user.name, dn: user.dn.text } };
    } catch (error) {
      if (!(error instanceof LdapError)) throw error;
      return { outcome: 'unavailable', detail: `the login directory failed: ${error.message}` };
    }
  };
}
