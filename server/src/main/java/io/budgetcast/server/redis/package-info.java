/** Keeps the connections to Redis, and runs scripts on them. */
@NullMarked
package io.budgetcast.server.redis;

import org.jspecify.annotations.NullMarked;
