await (process.argv.length > 2 ? import('./verdict/main.js') : import('./users/main.js'));
