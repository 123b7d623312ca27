"""How much does a walker fear the cliff? From Gymnasium's own table, and episodes sampled in it."""

import gymnasium
import numpy as np

import cio

environment = gymnasium.make("CliffWalking-v1", is_slippery=True, max_episode_steps=40)
table = environment.unwrapped.P  # state, then action, to (chance, next state, reward, is done)
END = len(table)  # one more state, for episodes that are over

transitions = np.zeros((END + 1, 4, END + 1))
features = np.zeros((END + 1, 4, 2))  # a step, and the chance of a fall
transitions[END, :, END] = 1
for state, action in np.ndindex(END, 4):
    for chance, following, reward, is_done in table[state][action]:
        transitions[state, action, END if is_done else following] += chance
        features[state, action] += chance * np.array([1, reward == -100])
start = np.append(environment.unwrapped.initial_state_distrib, 0)
cliff = cio.Mdp(transitions, features, start, discount=1)


def episode(policy: list[int], seed: int) -> list[tuple[int, int]]:
    """Many are cut off before the goal."""
    (state, _), steps, is_over = environment.reset(seed=seed), [], False
    while not is_over:
        steps.append((state, policy[state]))
        state, _, is_done, is_cut_off, _ = environment.step(policy[state])
        is_over = is_done or is_cut_off
    return steps


true_cost = np.array([1.0, 99.0])  # the environment's own rewards
episodes = [episode(cliff.policy(true_cost), seed) for seed in range(20)]

learner = cio.Learner(2, prior=cio.Prior.nonnegative(2))
for steps in episodes:
    learner.observe(cliff, [steps])
estimate = cio.fit([(cliff, episodes)], feature_names=["step", "fall"])

least = cliff.features(cliff.solve(true_cost)) @ true_cost
for name, model in {"online": learner, "offline": estimate}.items():
    total = cliff.features(model.decide(cliff)) @ true_cost
    print(f"{name}: the expert's cost is {least / total:.0%} of the learned policy's")
