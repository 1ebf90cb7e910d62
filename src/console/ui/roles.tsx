import type { VNode } from 'preact';

/** A bare type stands for any of its values. */
export function splitRole(role: string): { type: string; value: string } {
  const [type = '', ...rest] = role.split('=');
  return { type, value: rest.length > 0 ? rest.join('=') : 'any value' };
}

export function RoleBadges({ roles }: { roles: readonly string[] }): VNode {
  return (
    <>
      {roles.map((role) => (
        <span key={role} class="badge">
          {role}
        </span>
      ))}
    </>
  );
}
