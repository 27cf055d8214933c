from factory.market.assembly import load_market
from factory.market.inputs import Inputs


def test_closes_are_restated_to_the_bits_that_live_records_have_hashed(desk):
    data = desk.data(
        prices="date,A | 2026-01-05,0.45 | 2026-01-06,0.15 | 2026-01-07,0.1",
        events="date,type,security_id,ratio | 2026-01-06,split,A,3 | 2026-01-07,split,A,1.5",
    )
    closes = load_market(Inputs(data=data)).history().closes
    assert closes[-1, 0] == 0.1 * 3 * 1.5 != 0.1 * 4.5
