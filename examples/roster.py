"""A week's roster for a short-staffed ward: cover comes first, and the burden is shared fairly."""

import flexlp

nurses = ["Ada", "Ben", "Cleo", "Dev", "Eli", "Fay", "Gus"]
days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
need = {"Early": 2, "Late": 2, "Night": 1}
wishes = {"Ada": [5, 6], "Ben": [5, 6], "Cleo": [4, 5, 6], "Dev": [0, 1], "Eli": [6]}  # days off
EARLY, LATE, NIGHT = range(3)

p = flexlp.Problem()
works = p.variables("works", (len(nurses), len(days), len(need)), binary=True)
p.constrain(works.sum(axis=2) <= 1, name="one_shift")
p.constrain(works[:, :-1, NIGHT] + works[:, 1:, EARLY] + works[:, 1:, LATE] <= 1, name="rest")
for s, (shift, count) in enumerate(need.items()):
    p.constrain(works[:, :, s].sum(axis=0) >= count, tolerance=1, priority=1, name=shift)
for n, nurse in enumerate(nurses):
    p.constrain(works[n].sum() <= 4, tolerance=2, priority=2, name=f"hours_{nurse}")
    p.constrain(works[n, :, NIGHT].sum() <= 1, tolerance=2, priority=3, name=f"nights_{nurse}")
    if off := wishes.get(nurse):
        worked = flexlp.sum(works[n, d].sum() for d in off)
        p.constrain(worked <= 0, tolerance=len(off), priority=4, name=f"wishes_{nurse}")

result = p.solve("leximin")
print(" " * 5, *days, "Shifts")
for nurse, week in zip(nurses, result[works], strict=True):
    cells = (list(need)[day.argmax()][0] if day.any() else "." for day in week)
    print(f"{nurse:5}", *(f"{cell:^3}" for cell in cells), f"{week.sum():4.0f}")
levels = zip(("cover", "hours", "nights", "wishes"), result.tiers, strict=True)
print("\nLowest memberships:", ", ".join(f"{name} {level:.2g}" for name, level in levels))
