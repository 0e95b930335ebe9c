await (process.argv.length > 2 ? import('./verdict/main.js') : import('./payroll/main.js'));
