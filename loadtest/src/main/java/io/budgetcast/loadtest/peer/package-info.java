/**
 * Budgetcast and what a team might use instead, each as a server process with its usual Java
 * client.
 */
@NullMarked
package io.budgetcast.loadtest.peer;

import org.jspecify.annotations.NullMarked;
