// What `verify` gives to a person to review.

/**
 * Something in the schema that the guard cannot see into, for a person to review.
 * @example
 * const describe = ({ kind, table, message }: Finding) => `${kind} on ${table}: ${message}`;
 */
export interface Finding {
  readonly kind: 'view' | 'trigger' | 'cascade' | 'constraint' | 'index' | 'foreign key';
  /** Empty for what belongs to no table. */
  readonly table: string;
  /** The name of the view, trigger, constraint or index, or of the column that lacks one. */
  readonly name: string;
  readonly message: string;
}

/**
 * Something in the policy that is likely a mistake, such as a way for a viewer to make themselves a member.
 * @example
 * const isOfPolicy = (finding: Finding | PolicyFinding) => finding.kind === 'policy';
 */
export interface PolicyFinding {
  readonly kind: 'policy';
  /** Empty for what belongs to no table. */
  readonly table: string;
  /** The family, the column or the table. */
  readonly name: string;
  readonly message: string;
}
