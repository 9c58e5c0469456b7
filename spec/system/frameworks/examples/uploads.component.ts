import { HttpClient } from '@angular/common/http';
import { Component, DestroyRef, inject, signal } from '@angular/core';
import { Subject } from 'rxjs';
import { concurrentMap, Semaphore, takeUntilCancelled, withPermit } from 'rxjs-sluice';

/** One upload at a time, over all the components. */
const connection = new Semaphore(1);

@Component({ selector: 'app-uploads', template: '{{ done() }} uploaded' })
export class Uploads {
  readonly files = new Subject<string>();
  readonly done = signal(0);

  constructor() {
    const http = inject(HttpClient);
    this.files
      .pipe(
        concurrentMap((file) => http.post('/upload', file).pipe(withPermit(connection))),
        takeUntilCancelled(inject(DestroyRef)),
      )
      .subscribe(() => this.done.update((count) => count + 1));
  }
}
