package io.budgetcast.integration;

import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetStore;
import java.lang.reflect.Proxy;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;

/** Injects faults into a real store. */
final class FailingStore {
  private FailingStore() {}

  /** {@code fails} is asked with the name and first argument of each read or write. */
  static BudgetStore around(BudgetStore store, BiPredicate<String, Object> fails) {
    return (BudgetStore)
        Proxy.newProxyInstance(
            BudgetStore.class.getClassLoader(),
            new Class<?>[] {BudgetStore.class},
            (proxy, method, arguments) ->
                arguments != null && fails.test(method.getName(), arguments[0])
                    ? CompletableFuture.failedFuture(
                        Refusal.unavailable("Cassandra failed: injected"))
                    : method.invoke(store, arguments));
  }
}
