"""The likelihood with predictors, written plainly from docs/predictors.md."""

import math
from functools import cache

import numpy as np
from enumeration import ancestors


def target_weights(host, matrices, p):
    """By donor and recipient node: the chance of a switch, and the factor of a spread."""

    def row(node):
        if host.is_tip[node]:
            return 1.0 * (host.tip_nodes == node)
        return (row(host.left[node]) + row(host.right[node])) / 2

    nodes = range(host.n_nodes)
    shares, paths = np.array([row(h) for h in nodes]), [set(ancestors(host, h)) for h in nodes]
    tilt = np.exp(sum(p[f"effect_{name}"] * shares @ x @ shares.T for name, x in matrices.items()))
    switches, spreads = np.zeros((2, len(nodes), len(nodes)))
    for h in nodes:
        others = [g for g in nodes if g not in paths[h]]
        for g in others:
            beyond = max(len(paths[h] ^ paths[g]) - 2, 0)
            switches[h, g] = 0 if h in paths[g] else p["reach"] ** beyond * tilt[h, g]
            spreads[h, g] = p["spread_reach"] ** beyond * tilt[h, g]
        switches[h] /= switches[h].sum() or 1
        spreads[h] /= spreads[h, others].mean()
    return switches, spreads


def ending(host, hosts, end, gains, keep):
    @cache
    def present(h):
        if host.is_tip[h]:
            return float(host.clade(h)[0] in hosts)
        a, b = host.left[h], host.right[h]
        one_side = present(a) * missed(b) + missed(a) * present(b)
        return keep * present(a) * present(b) + (1 - keep) / 2 * one_side

    @cache
    def missed(h):
        is_tip = host.is_tip[h]
        lacks = 1 - present(h) if is_tip else missed(host.left[h]) * missed(host.right[h])
        return gains[h] * present(h) + (1 - gains[h]) * lacks

    chance = (
        present(end) if host.is_tip[end] else present(host.left[end]) * present(host.right[end])
    )
    for h in ancestors(host, end)[:-1]:
        chance *= missed(host.left[host.parent[h]] + host.right[host.parent[h]] - h)
    return chance


def log_likelihood(data, matrices, p):
    host, symbiont, arcs = data.host, data.symbiont, data.host.n_nodes
    switches, spreads = target_weights(host, matrices, p)
    rates = p["horizontal"] * 3.0 ** np.arange(6) * 6 / 364 / (arcs - 1)
    pc, pd, ps, pl, vertical = (p[name] for name in ("pc", "pd", "ps", "pl", "vertical"))

    def rows(u):
        ends, splits, stays, fresh = np.zeros((4, arcs))
        a = b = np.zeros(arcs)
        if symbiont.is_tip[u]:
            hosts = data.links[symbiont.clade(u)[0]]
            for h in range(arcs):
                gains = -np.expm1(-np.outer(rates, spreads[h]))
                ends[h] = np.mean([ending(host, hosts, h, own, p["keep"]) for own in gains])
        else:
            (a, a_fresh), (b, b_fresh) = rows(symbiont.left[u]), rows(symbiont.right[u])
            splits = 2 * pd * a * b + ps * (a * (switches @ b_fresh) + b * (switches @ a_fresh))
        for h in reversed(range(arcs)):
            left, right, activity = host.left[h], host.right[h], p["tip_activity"]
            if host.is_tip[h]:
                stays[h] = fresh[h] = (1 - activity * (pd + ps)) * ends[h] + activity * splits[h]
                continue
            split = splits[h] + pc * (a[left] * b[right] + a[right] * b[left])
            total, lost = pc + pd + ps * (h > 0), pl * (stays[left] + stays[right]) / 2
            fresh[h] = vertical * ends[h] + (1 - vertical) * split / total
            stays[h] = vertical * ends[h] + (1 - vertical) * (split + lost) / (total + pl)
        return stays, fresh

    fresh = rows(0)[1]
    chance = fresh[0] / 2 + fresh.mean() / 2
    return math.log(chance) if chance else -math.inf
