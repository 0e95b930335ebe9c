import type { Employee } from '../policy.js';

export const total = (employees: readonly Employee[]): number =>
  employees.reduce((sum, { salary }) => sum + salary, 0);
