/** Budgets and spend in Cassandra: the session, the schema and the queries. */
@NullMarked
package io.budgetcast.server.cassandra;

import org.jspecify.annotations.NullMarked;
