// Serves the playground on loopback. Usage: npm run playground -- [port]
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';

const files = new Map([
  ['/', ['index.html', 'text/html']],
  ['/style.css', ['style.css', 'text/css']],
  ['/board.js', ['board.js', 'text/javascript']],
  ['/figures.js', ['figures.js', 'text/javascript']],
  ['/pipelines.js', ['pipelines.js', 'text/javascript']],
  ['/rxjs.umd.min.js', ['../../node_modules/rxjs/dist/bundles/rxjs.umd.min.js', 'text/javascript']],
  ['/rxjs-sluice.umd.min.js', ['../../dist/rxjs-sluice.umd.min.js', 'text/javascript']],
  ['/rxjs-sluice.umd.min.js.map', ['../../dist/rxjs-sluice.umd.min.js.map', 'application/json']],
]);

const server = createServer(async (request, response) => {
  try {
    const [path, type] = files.get(request.url.split('?')[0]);
    const content = await readFile(new URL(path, import.meta.url));
    response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(content);
  } catch {
    response.writeHead(404).end('Not found');
  }
});

server.on('error', (error) => {
  console.error(`Cannot serve the playground: ${error.message}. To pick a port: npm run playground -- 8081`);
  process.exitCode = 1;
});
server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () => {
  console.log(`The playground is at http://127.0.0.1:${server.address().port}/`);
});
