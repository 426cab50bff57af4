"""Steps 1 to 9 in plain Python, farm by farm and parcel by parcel. It shares no code with the library's steps."""

import math
from collections import defaultdict
from types import SimpleNamespace

P_PER_P2O5 = 62 / 142
ARABLE = ["cereals", "potatoes", "sugar_beet", "other_arable"]
ORDER = [
    *[("cattle", group) for group in ["grass", "maize"]],
    *[("pig", group) for group in ARABLE],
    *[("cattle", group) for group in ARABLE],
    *[("pig", group) for group in ["maize", "grass"]],
    *[("poultry", group) for group in [*ARABLE, "maize", "grass"]],
]


def nothing():
    """N, P and TAN."""
    return [0.0, 0.0, 0.0]


def plus(first, second, times=1.0):
    return [a + times * b for a, b in zip(first, second, strict=True)]


def scaled(amount, times):
    return [times * kg for kg in amount]


def rows(table):
    return [SimpleNamespace(**row) for row in table.to_dict("records")]


def produce(farm, herds, stables, province, parameters, animals, rav):
    factor, farm.pasture, sums = parameters.factors, nothing(), defaultdict(lambda: [0.0] * 5)
    for herd in herds:
        animal, own = animals[herd.animal], [each for each in stables if each.animal == herd.animal]
        n, p2o5, outside, hours = animal.n_kg, animal.p2o5_kg, animal.pasture_share, 0
        if herd.animal == "dairy_cows":
            hours = farm.grazing_hours * factor("grazing_days") / 365
            outside = hours / 24
            if factor("north_west_dairy", province):
                n, p2o5 = factor("north_west_cow", "n"), factor("north_west_cow", "p2o5")
        source = animals["sows"] if herd.animal == "piglets" else animal
        more_tan = (n or source.n_kg) * source.tan_share / source.rav_tan_kg
        if not math.isnan(herd.pasture_share):
            more_tan *= (1 - herd.pasture_share) / (1 - outside)
        outside = outside if math.isnan(herd.pasture_share) else herd.pasture_share
        n, p = n * herd.head, p2o5 * herd.head * P_PER_P2O5
        farm.pasture = plus(farm.pasture, [n, p, n * animal.tan_share], outside)
        nh3, slurry = rav[animal.default_rav_code], animal.slurry_share
        if places := sum(each.places for each in own):
            nh3 = sum(each.places * rav[each.rav_code] for each in own) / places
            slurry = (
                sum(each.places * {"slurry": 1, "both": 0.5, "solid": 0}[each.system] for each in own)
                / places
            )
        n, p = n * (1 - outside), p * (1 - outside)
        solid_tan = n * (1 - slurry) * animal.tan_share * (1 - animal.immobilised_share)
        tan = solid_tan + n * slurry * (animal.tan_share + (1 - animal.tan_share) * animal.mineralised_share)
        lost = (
            herd.head * nh3 * 14 / 17 / animal.occupancy * (1 - factor("less_nh3_per_grazing_hour") * hours)
        ) * more_tan
        for kind, share in (
            ("slurry", slurry * animal.slurry_n2o_share),
            ("solid", (1 - slurry) * animal.solid_n2o_share),
        ):
            lost += n * share * (1 + factor("no_per_n2o") + factor("n2_per_n2o", kind))
        lost += max(n - lost, 0) * animal.stored_share * animal.storage_nh3_share
        sums[animal.manure] = plus(sums[animal.manure], [n, p, tan, solid_tan, lost])
    farm.manure, farm.tan, farm.solid_tan = {}, 0, 0
    for species in ("cattle", "pig"):
        n, p, tan, solid_tan, lost = sums[species]
        lost = min(lost, tan)
        farm.manure[species] = [n - lost, p, tan - lost]
        farm.tan += tan - lost
        farm.solid_tan += solid_tan * (1 - lost / tan) if tan else 0


def give_room(farm, parcels, regions, factor):
    for parcel in parcels:
        norm = "standard"
        if farm.derogation:
            lower = parcel.soil in ("sand", "loess") and factor(
                "lower_derogation", regions[parcel.region].province
            )
            norm = "derogation_sand" if lower else "derogation"
        n = factor("manure_n_norm", norm)
        if farm.farm_type == "arable":
            n = min(n, factor("acceptance", parcel.soil))
        area_ha = 0 if parcel.group in ("natural_grass", "not_farmed") else parcel.area_ha
        parcel.legal_p = (
            area_ha
            * P_PER_P2O5
            * factor("p2o5_norm", "grass" if parcel.group == "grass" else "arable", parcel.p_class)
        )
        parcel.n, parcel.p, parcel.extra = (
            area_ha * n,
            parcel.legal_p,
            area_ha * max(n - factor("manure_n_norm", "standard"), 0),
        )
    for name in ("n", "p", "extra"):
        whole = sum(getattr(parcel, name) for parcel in parcels)
        cropped = sum(getattr(parcel, name) for parcel in parcels if parcel.group != "fallow")
        times = min(whole / cropped, 1 + factor("fallow_lending_limit")) if cropped else 0
        for parcel in parcels:
            setattr(parcel, name, getattr(parcel, name) * times * (parcel.group != "fallow"))


def holds(n, p, manure):
    return max(min([room / kg for room, kg in ((n, manure[0]), (p, manure[1])) if kg > 0], default=0), 0)


def has_room(parcel):
    return min(parcel.n, parcel.p) > 1e-9 * parcel.area_ha


def put(parcel, species, manure, share):
    parcel.got[species] = plus(parcel.got[species], manure, share)
    parcel.n -= share * manure[0]
    parcel.p -= share * manure[1]


def fill(parcels, supply, order=ORDER, own=False, done=None):
    left, by_group = dict.fromkeys(supply, 1.0), defaultdict(list)
    for parcel in filter(has_room, parcels):
        by_group[parcel.group].append(parcel)
    for species, group in order:
        if left.get(species) and any(manure := supply[species]):
            room = [
                holds(each.n - (each.extra if own and species == "pig" else 0), each.p, manure)
                for each in by_group[group]
            ]
            if total := sum(room):
                for parcel, can_take in zip(by_group[group], room, strict=True):
                    put(parcel, species, manure, share := can_take * min(left[species] / total, 1))
                    if done is not None:
                        done.append((parcel, species, share))
                left[species] = max(left[species] - total, 0)
    return {species: scaled(supply[species], left[species]) for species in supply}


def receive(parcels, offered):
    """Returns the fraction that is taken."""
    mix = plus(offered["cattle"], offered["pig"])
    room = [holds(parcel.n, parcel.p, mix) for parcel in parcels]
    total, done = sum(room), []
    arrived = {species: scaled(manure, min(total, 1)) for species, manure in offered.items()}
    left = fill(parcels, arrived, done=done)
    if any(sum(left[species]) > 1e-12 * sum(arrived[species]) for species in left):
        for parcel, species, share in done:
            put(parcel, species, arrived[species], -share)
        for parcel, can_take in zip(parcels, room, strict=True):
            for species, manure in arrived.items():
                put(parcel, species, manure, can_take / total)
    return min(total, 1)


def transport(regions, least_m):
    while True:
        for region in regions:
            region.open = list(filter(has_room, region.open))
        offers = defaultdict(list)
        for sender in (each for each in regions if any(map(any, each.surplus.values()))):
            pull = {
                at: 1 / max(math.dist((sender.x, sender.y), (to.x, to.y)), least_m)
                for at, to in enumerate(regions)
                if to.open and to is not sender
            }
            total = sum(pull.values())
            for at, weight in pull.items():
                offers[at].append((sender, weight / total))
        if not offers:
            return
        refused = defaultdict(float)
        for at, senders in offers.items():
            offered = {"cattle": nothing(), "pig": nothing()}
            for sender, share in senders:
                offered = {
                    species: plus(manure, sender.surplus[species], share)
                    for species, manure in offered.items()
                }
            taken = receive(regions[at].open, offered)
            for sender, share in senders:
                refused[sender.region] += share * (1 - taken)
        for sender in regions:
            sender.surplus = {
                species: scaled(manure, refused.get(sender.region, 1))
                for species, manure in sender.surplus.items()
            }


def overflow(region, limit):
    arable = [parcel for parcel in region.parcels if parcel.group in [*ARABLE, "maize"]]
    area_ha, n = (
        sum(parcel.area_ha for parcel in arable),
        sum(manure[0] for manure in region.surplus.values()),
    )
    for parcel in arable if n else []:
        share = min(
            parcel.area_ha / area_ha,
            max(limit * parcel.area_ha - sum(got[0] for got in parcel.got.values()), 0) / n,
        )
        for species, manure in region.surplus.items():
            put(parcel, species, manure, share)


def fertilise(parcel, farm, region, factor, norms):
    use, got = "arable" if parcel.group in [*ARABLE, "maize"] else "grass", parcel.got
    shares = {name: getattr(farm, f"{use}_{name}_pct") for name in factor.with_prefix("technique_share", use)}
    surface = factor("spreading_nh3", use, "surface")
    where = "cropped" if parcel.winter else use
    if parcel.winter or not any(shares.values()):
        shares = factor.with_prefix("technique_share", where)
    slurry = sum(share * factor("spreading_nh3", where, name) for name, share in shares.items()) / sum(
        shares.values()
    )
    nh3 = available = 0
    for species in ("cattle", "pig", "poultry"):
        n, _, tan = got[species]
        solid = tan * region.solid_share
        nh3 += (lost := (tan - solid) * slurry + solid * surface)
        available += tan - lost + (n - tan) * factor("organic_n_available", species, use)
    available += got["pasture"][0] * factor("pasture_n_available")
    counted_p = sum(manure[1] for manure in got.values())
    for kind, share in factor.with_prefix("product_share").items() if use == "arable" else []:
        available += (
            parcel.area_ha * factor("product_n", farm.farm_type) * share * factor("product_n_counted", kind)
        )
        counted_p += (
            parcel.area_ha
            * factor("product_p", farm.farm_type)
            * factor("product_p_share", kind)
            * factor("product_p_counted", kind)
        )
    soil = "sand_south" if parcel.soil == "sand" and factor("southern_sand", region.province) else parcel.soil
    norm = norms[parcel.crop_code][soil]
    if parcel.group == "grass" and not farm.pasture[0]:
        norm = factor("mown_grass_n_norm", soil)
    if parcel.group == "maize" and farm.derogation:
        norm = factor("derogation_maize_n_norm", soil)
    norm += parcel.catch_crop * factor("catch_crop_n_norm", soil)
    cropped = parcel.group in [*ARABLE, "maize", "grass"]
    return {
        "manure_n_kg": sum(manure[0] for species, manure in got.items() if species != "pasture"),
        "manure_p_kg": sum(manure[1] for species, manure in got.items() if species != "pasture"),
        "pasture_n_kg": got["pasture"][0],
        "fertiliser_n_kg": cropped * max(norm * parcel.area_ha - available, 0),
        "fertiliser_p_kg": (cropped and not farm.derogation) * max(parcel.legal_p - counted_p, 0),
        "manure_nh3_n_kg": nh3,
        "grazing_nh3_n_kg": got["pasture"][2] * factor("field_nh3", "grazing"),
    }


def remove(region, records, factor):
    """Takes the region's removal off its farms, and returns its import."""
    imported = defaultdict(nothing)
    for species in ("cattle", "pig", "poultry"):
        own = [each for each in records if each.manure.startswith(species)]
        for each in own:
            tan = each.imported_n_kg * factor("import_tan", each.manure)
            imported[species] = plus(imported[species], [each.imported_n_kg, each.imported_p_kg, tan])
        if species != "poultry":
            asked = [sum(each.removed_n_kg for each in own), sum(each.removed_p_kg for each in own)]
            made = [sum(farm.manure[species][at] for farm in region.farms) for at in (0, 1)]
            n, p = (max(1 - a / b, 0) if b else 1 for a, b in zip(asked, made, strict=True))
            for farm in region.farms:
                farm.manure[species] = [
                    kg * kept for kg, kept in zip(farm.manure[species], (n, p, n), strict=True)
                ]
    return imported


def grouped(items, key):
    groups = defaultdict(list)
    for item in items:
        groups[getattr(item, key)].append(item)
    return groups


def distribute(population, parameters, variant="standard"):
    """A row for each parcel."""
    factor, crops, rav = (
        parameters.factors,
        parameters.crops.to_dict("index"),
        parameters.stables["nh3_kg_place"].to_dict(),
    )
    animals = dict(zip(parameters.animals.index, rows(parameters.animals), strict=True))
    regions = {region.region: region for region in rows(population.regions)}
    farms, parcels = {farm.farm: farm for farm in rows(population.farms)}, rows(population.parcels)
    for parcel in parcels:
        group = crops[parcel.crop_code]["crop_group"]
        parcel.group, parcel.winter, parcel.got = (
            group.removeprefix("winter_"),
            group == "winter_cereals",
            defaultdict(nothing),
        )
    herds, stables, land = (
        grouped(items, "farm") for items in (rows(population.herds), rows(population.stables), parcels)
    )
    homes, located, removal = (
        grouped(items, "region") for items in (farms.values(), parcels, rows(population.removal))
    )
    for name, farm in farms.items():
        produce(farm, herds[name], stables[name], regions[farm.region].province, parameters, animals, rav)
        give_room(farm, land[name], regions, factor)
    for name, region in regions.items():
        region.farms, region.parcels, region.open = homes[name], located[name], located[name]
        region.imported, region.surplus = (
            remove(region, removal[name], factor),
            {"cattle": nothing(), "pig": nothing()},
        )
        for farm in region.farms:
            for parcel in (each for each in land[farm.farm] if each.group == "natural_grass"):
                parcel.n, parcel.p = (
                    parcel.area_ha * factor("nature_cow", "n"),
                    parcel.area_ha * factor("nature_cow", "p2o5") * P_PER_P2O5,
                )
            excess = fill(
                land[farm.farm],
                {"pasture": farm.pasture},
                [("pasture", "natural_grass"), ("pasture", "grass")],
            )["pasture"]
            for parcel in (each for each in land[farm.farm] if each.group == "natural_grass"):
                parcel.n = parcel.p = 0
            left = fill(
                land[farm.farm], farm.manure | {"cattle": plus(farm.manure["cattle"], excess)}, own=True
            )
            region.surplus = {
                species: plus(manure, left[species]) for species, manure in region.surplus.items()
            }
    for region in regions.values():
        fill(region.parcels, region.imported)
        region.surplus = fill(region.parcels, region.surplus)
    transport(list(regions.values()), factor("least_distance"))
    for region in regions.values() if variant == "standard" else []:
        overflow(region, factor("overflow_limit"))
    for region in regions.values():
        spread = sum(each.got[kind][2] for each in region.parcels for kind in ("cattle", "pig", "poultry"))
        tan = max(sum(farm.tan for farm in region.farms), spread)
        region.solid_share = sum(farm.solid_tan for farm in region.farms) / tan if tan else 0
    return [
        fertilise(parcel, farms[parcel.farm], regions[parcel.region], factor, crops) for parcel in parcels
    ]
