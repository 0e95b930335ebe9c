// Trusted: the labels, and the real files behind each source and sink.
import { appendFile, readFile } from 'node:fs/promises';
import path from 'node:path';
import { dynamic, Public, tag } from 'typed-ifc';
import { sink, source } from 'typed-ifc/trusted';

export interface Employee {
  readonly id: string;
  readonly team: string;
  readonly salary: number;
}

export const hr = tag('hr');
export const outputFolder = path.join(import.meta.dirname, 'out');

async function load(): Promise<Employee[]> {
  const text = await readFile(path.join(import.meta.dirname, 'staff.json'), 'utf8');
  return JSON.parse(text) as Employee[];
}

const appendTo = (file: string) => (line: string) =>
  appendFile(path.join(outputFolder, file), `${line}\n`);

export const staff = source(hr, load);
export const payslips = sink(hr, appendTo('payslips.txt'), { name: 'payslips' });
export const log = sink(Public, appendTo('public.log'), { name: 'log' });

// The same input and log, with their checks handed from the compiler to the monitor.
export const dynamicStaff = source(dynamic(hr), load);
export const dynamicLog = sink(dynamic(Public), appendTo('public.log'), { name: 'log' });
