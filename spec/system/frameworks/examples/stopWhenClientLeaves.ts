import type { ServerResponse } from 'node:http';
import { type CallHandler, type ExecutionContext, HttpException, type NestInterceptor } from '@nestjs/common';
import { takeUntilCancelled } from 'rxjs-sluice';

export class StopWhenClientLeaves implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler<unknown>) {
    const response = context.switchToHttp().getResponse<ServerResponse>();
    const left = new AbortController();
    const abort = () => left.abort(new HttpException('The client has left', 499));
    if (response.closed) abort();
    else response.once('close', abort);
    return next.handle().pipe(takeUntilCancelled(left.signal, { onCancel: 'error' }));
  }
}
