/**
 * Forwards spend to the other sites, publishes this site's health, and chooses whose dataset to
 * rely on.
 */
@NullMarked
package io.budgetcast.server.site;

import org.jspecify.annotations.NullMarked;
