/**
 * What holds for all replicas of a keyspace: the sources of spend that they must count, and whether
 * the keyspace has lost something, so that no ad may be served.
 */
@NullMarked
package io.budgetcast.server.deployment;

import org.jspecify.annotations.NullMarked;
