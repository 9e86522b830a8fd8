"""pandas and numpy operations, with semicolons between them, for `test_operations.py`.

In them x and y are Series by item and week, s is one by item, f is x as a frame, g is a grid and v
a vector. c, w and cf are numbers with the labels of x, s and f; m is a mask for x.
"""

LINEAR = """
x + y; x - y; 3 - x; -x; +x; c * x; x * c[::-1]; x / c; x + c; x * m; x + x.iloc[0]; x.iloc[0] - x
x * list(c); x * c.to_numpy(); c.to_numpy() * x; x * c.astype("Int64"); c.astype("Float64") * x
x * c.astype(object); x * c[1:]; x * c.where(m); x * np.ma.array(c, mask=m); x + x[::-1]
x.add(y[1:], fill_value=0); x[1:].mul(c, fill_value=1); x.mul(w, level="item"); x * w; x.rsub(c)
x.sum(); x.mean(); x.cumsum(); x.diff(); x.diff(-2); x.count(); x[:0].sum(); x[:0].mean()
x.sum(min_count=7); x.shift().sum(skipna=False); x.shift(-1).cumsum(skipna=False); x.agg("sum")
x.shift(); x.shift(2, fill_value=0); x.shift(fill_value=y.iloc[0]); x.shift().fillna(4)
x.shift().fillna(y); x.where(m).ffill(); x.where(m).bfill(); x.where(m).dropna(); x.where(m).isna()
x.where(m, y); x.where(m, 0); x.mask(m, c); x.where(m, y.iloc[1]); x.where(m).combine_first(y)
x[m]; x[::-2]; x["b"]; x["b", 1]; x.loc[:, 1]; x.iloc[[4, 0, 0]]; x.xs(2, level="week"); x.head(2)
x.drop("a"); x.take([-1, 2]); x.repeat(2); x.sort_index(ascending=False); x.swaplevel()
x.sample(4, random_state=1); s.reindex(["b", "z"]); s.reindex(["b", "z"], fill_value=2); x.explode()
x.map(lambda e: 2 * e); x.apply(lambda e: e + 1); x.combine(y, lambda a, b: a - b); x.astype(object)
x.dot(c); c @ x; x @ c[::-1]; cf.T @ s; s @ cf; cf.T.dot(s); f @ cf.T; x.to_dict(); list(x)
pd.concat([x, y]); pd.concat([x, c]); pd.concat([x, c]).sum(); pd.concat({"x": x, "c": c}, axis=1)
pd.concat([x, y, c], axis=1).sum(axis=1); pd.concat([x, c], axis=1).sum().sum(); x.reset_index()
x.groupby("item").sum(); x.groupby("week").mean(); x.groupby(["week", "item"]).sum()
x.groupby("item").cumsum(); x.groupby("week").cumsum(); x[::-1].groupby("item").cumsum()
x.groupby(c.where(m) % 2).cumsum(); x.groupby(c.where(m) % 2).sum(); x.where(m).groupby(c[m]).sum()
x.groupby("item").shift(); x.groupby("week").shift(fill_value=0); x.groupby("item").diff()
x.groupby("item").first(); x.groupby("item").last(); x.shift().groupby("item").first()
x.where(m).groupby("week").last(); x.groupby("item").nth(1); x.groupby("item").tail(1)
x.groupby("item").transform("sum"); x.groupby("week").transform("mean"); x.groupby("item").count()
x.groupby("week").transform("cumsum"); x.groupby("item").transform(lambda e: e - e.mean())
x.groupby("item").agg(["sum", "mean"]); x.groupby("item").agg(lambda e: e.iloc[0] - e.iloc[1])
x.groupby("item").apply(lambda e: e.cumsum()); x.where(m).groupby("item").ffill()
x[1:].groupby("item").sum(min_count=3); x.groupby("week", sort=False).sum()
x.groupby(pd.Categorical(list("aabbaa"), list("abc")), observed=False).sum()
x.groupby(pd.Categorical(list("aabbaa"), list("abc")), observed=False).mean()
x.set_axis(days).resample("2D").sum(); x.set_axis(days).resample("3D").mean()
x.set_axis(days).asfreq("12h"); x.set_axis(days).shift(1, freq="D"); x.rolling(2).count()
[part.sum() for part in x.rolling(3)]; x.unstack(0); x[1:].unstack(); x[1:].unstack(fill_value=0)
f.T; f.stack(); f.sum(); f.sum(axis=1); f.sum().sum(); f.mean(); f.mean(axis=1); f.T.sum()
f.cumsum()
f.cumsum(axis=1); f.diff(); f.diff(axis=1); f.shift(axis=1); f.shift(1, axis=1, fill_value=0)
f.sum(numeric_only=True); f.select_dtypes("number"); f.melt(); f.loc["a"]; f.iloc[1, 2]
f.to_numpy()
cf * f; f * cf.iloc[::-1, ::-1]; f - cf; f.mul(w, axis=0); f * cf.iloc[0]; cf.mul(s, axis=0)
cf * f.iloc[0]; f * cf.to_numpy(); f + f.iloc[0]; f * cf.assign(more=1, note="t")
f.add(f[[0]], fill_value=0)
f.where(cf > 3, 0); f.where(cf > 3, -f); f.apply(lambda e: e.sum(), axis=1); f.map(lambda e: -e)
f.assign(k=2.0).sum(axis=1); f.assign(k=2.0).T; f.assign(k=2.0).stack(); f.groupby(len).sum()
f.groupby(len).cumsum(); x.reset_index().groupby("item").sum(numeric_only=True)
x.reset_index().pivot(index="week", columns="item", values="x"); x.to_frame().join(c.rename("c"))
x.reset_index().pivot_table("x", "week", "item", "sum"); x.reset_index().merge(y.reset_index())
edited(x, 1, 5); edited(x, [0, 3], y.iloc[0]); edited(x, slice(1, 3), y.array[:2])
edited(x, 0, None)
edited(x, m.to_numpy(), 0); edited(x, [3, 1], [7, y.iloc[0]]); edited(f, (0, 1), 5); edited(f, 1, 5)
x <= 3; x >= y; x == c; 3 >= x; c <= x; x + 1 <= c; x <= np.inf; x.le(c); x.ge(y[::-1]); f <= cf
(x <= 3).where(m, x >= 5); (x <= 3).mask(m, y == 2); (x <= 3).where(m, x.iloc[0] >= 1)
edited(x <= 3, 1, x.iloc[1] >= 5); edited(x <= 3, [0, 2], (x >= 1).array[:2]); (x <= 3)[m]
edited(x <= 3, slice(None), (x >= 1).array); edited(f <= 3, (0, 1), x.iloc[0] >= 1)
(x <= 3)[m].combine_first(x >= 5); (x <= 3).where(m).fillna(x >= 5); (x <= 3).where(m).dropna()
(x <= 3).shift(fill_value=x.iloc[0] >= 1); (s <= 3).reindex(["b", "z"], fill_value=s.iloc[0] >= 9)
pd.concat([x <= 3, y >= 1]); pd.concat([x <= 3, y >= 1], axis=1).T; (x <= 3).unstack().T.stack()
pd.concat([x <= 3, y >= 1], axis=1).stack(); (f <= 3).where(cf > 3, f >= 5)
updated(x <= 3, x[m] >= 5)
(x <= 3).case_when([(m, x >= 5)]); (x <= 3).groupby("item").last(); np.where(m, x <= 3, x >= 5)
np.sum(x); np.mean(x); np.cumsum(x); np.diff(x); np.dot(c, x); np.add(x, y); np.multiply(c, x)
np.negative(x); np.less_equal(x, 3); np.add.reduce(x); np.add.accumulate(x); np.roll(x, 1)
np.where(m, x, y); np.average(x, weights=c); np.concatenate([x, y]); np.isnan(x.shift())
g + 1; 2 * g - g[0]; g / cf.to_numpy(); g - v; g.sum(); g.sum(0); g.mean(1); g.cumsum(1); g.T
g.trace()
g @ [1, 2, 3]; [1, 2] @ g; cf.to_numpy() @ v; cf @ v; cf.to_numpy() @ g.T; g.dot([1, 2, 3]); g <= 3
g == cf.to_numpy(); g[0] >= v; g.reshape(3, 2); g[g.shape[0] - 1, ::-1]; v + v[0]; cf * g; cf * v
x + g.ravel(); g.ravel() - x; c * g.ravel(); pd.DataFrame(g).sum(); pd.Series(v).cumsum()
np.diff(g); np.roll(g, 1); np.tril(g); np.kron([1, 2], v); np.outer([1, 2], v); np.pad(v, 1)
np.concatenate([v, v]) <= 3; np.vstack([g, v]) >= 1; np.append(v, 2) <= 3; np.tile(v, 2) == 0
np.where([True, False, True], v <= 3, v >= 5); np.where([True, False, True], v, 0) <= 3
np.einsum("ij,ij->i", cf.to_numpy(), g); np.tensordot(cf.to_numpy(), g); np.convolve(v, [1, 1])
np.average(g, 1, [1, 2, 3]); np.add.reduceat(v, [0, 2]); np.subtract.outer(v, v); np.delete(v, 1)
np.apply_along_axis(np.sum, 1, g); np.lib.stride_tricks.sliding_window_view(v, 2).sum(1)
np.zeros_like(g) + g; ~(np.zeros_like(g, float) <= 1); np.abs(np.ones_like(v)); np.flip(g)
np.vectorize(lambda e: 2 * e, [object])(g); np.sum(g, where=cf.to_numpy() > 3, initial=0)
g * np.ma.array([1, 2, 3], mask=[0, 0, 0]); np.insert(v, 1, 0); np.trapezoid(v); np.nansum(g)
f.assign(k=2).apply(lambda row: row[0] * row["k"] if row["k"] > 0 else 0, axis=1)
"""

NOT_LINEAR = """
x * y; x / y; 1 / x; x ** 2; 2 ** x; x // 2; x % 2; abs(x); x.abs(); x.round(); f.round(); x != y
x < 3; x.max(); x.prod(); x.std(); x.median(); x.any(); x.all(); x.cummax(); x.cumprod(); x.idxmax()
x.rank(); x.sort_values(); x.unique(); x.nunique(); x.value_counts(); x.duplicated(); x.mode()
x.drop_duplicates(); x.isin([0]); x.factorize(); x.astype(bool); x.astype(float); x.pct_change()
x.between(0, 3); x.equals(y); x.shift().interpolate(); x.clip(0, 3); x.replace(0, 1); x.describe()
x.groupby("item").max(); x.groupby("item").prod(); x.groupby("item").any(); x.groupby("item").rank()
x.groupby("item").cummax(); x.groupby("item").nunique(); f.max(); f.max(axis=1); f.any()
x.shift().sum(); x.shift().cumsum(); (x * c[1:]).groupby("item").sum(); x[1:].unstack().sum(axis=1)
(x <= 3).sum(); (x <= 3).cumsum(); (x <= 3).all(); (x <= 3) * 2; ~(x <= 3); (x <= 3) & (x >= 1)
x + (y <= 3); x <= (y <= 3); (x <= 3).groupby("item").sum(); (x <= 3).groupby("item").cumsum()
np.maximum(x, 0); np.abs(x); np.sqrt(x); np.sign(x); np.logical_not(x); np.round(x)
np.add.at(x, [0], 1)
g != 0; g != g[0]; g.any(); g.all(); g.max(); g.astype(bool); g.nonzero(); abs(g); g ** 2; g * g
np.where(g, 1, 0); np.count_nonzero(g); np.unique(g); np.isin(g, [0]); np.array_equal(g, g)
np.logical_and(g, g); np.maximum(g, 0); np.clip(g, 0, 1); g.argmax(1); np.sort(g); bool(v[:1])
"""


def each(listing):
    return [code for line in listing.strip().splitlines() for code in line.split("; ")]
