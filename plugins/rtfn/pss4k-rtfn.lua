-- Wireshark dissector for the connections between pss4k devices. It does not decode SafetyNET p.
--   wireshark -X lua_script:pss4k-rtfn.lua
local protocol = Proto("pss4k_rtfn", "pss4k RTFN")

local MAGIC, VERSION, HEADER_SIZE, TAG_SIZE, CHECKSUM_SIZE = "P4KN", 1, 66, 16, 4
local DATA = 1
local types = { "Data", "Poll" }
local states = { [0] = "waiting", "up", "lost", "latched" }

local fields = {
    version = ProtoField.uint8("pss4k_rtfn.version", "Version"),
    type = ProtoField.uint8("pss4k_rtfn.type", "Type", base.DEC, types),
    failsafe = ProtoField.bool("pss4k_rtfn.failsafe", "Failsafe", 8, nil, 1),
    keyed = ProtoField.bool("pss4k_rtfn.keyed", "Authenticated", 8, nil, 2),
    state = ProtoField.uint8("pss4k_rtfn.state", "State", base.DEC, states),
    project = ProtoField.uint32("pss4k_rtfn.project", "Project", base.HEX),
    from = ProtoField.uint32("pss4k_rtfn.from", "From device", base.HEX),
    to = ProtoField.uint32("pss4k_rtfn.to", "To device", base.HEX),
    number = ProtoField.uint16("pss4k_rtfn.number", "Connection"),
    size = ProtoField.uint16("pss4k_rtfn.size", "Bytes of data"),
    values = ProtoField.uint16("pss4k_rtfn.values", "Values"),
    layout = ProtoField.uint64("pss4k_rtfn.layout", "Layout", base.HEX),
    session = ProtoField.uint64("pss4k_rtfn.session", "Session", base.HEX),
    sequence = ProtoField.uint64("pss4k_rtfn.sequence", "Sequence number"),
    partner_session = ProtoField.uint64("pss4k_rtfn.partner_session", "Partner's session", base.HEX),
    stamp = ProtoField.uint64("pss4k_rtfn.stamp", "Receiver's stamp (ns)"),
    data = ProtoField.bytes("pss4k_rtfn.data", "Data"),
    valid = ProtoField.bytes("pss4k_rtfn.valid", "Valid bits"),
    tag = ProtoField.bytes("pss4k_rtfn.tag", "Authentication tag"),
    checksum = ProtoField.uint32("pss4k_rtfn.checksum", "Checksum", base.HEX),
}
protocol.fields = fields

local malformed = ProtoExpert.new("pss4k_rtfn.malformed", "Wrong length or version",
    expert.group.MALFORMED, expert.severity.ERROR)
local bad_checksum = ProtoExpert.new("pss4k_rtfn.bad_checksum", "Bad checksum",
    expert.group.CHECKSUM, expert.severity.ERROR)
protocol.experts = { malformed, bad_checksum }

-- Name, offset and size.
local header = {
    { "version", 4, 1 }, { "type", 5, 1 }, { "failsafe", 6, 1 }, { "keyed", 6, 1 }, { "state", 7, 1 },
    { "project", 8, 4 }, { "from", 12, 4 }, { "to", 16, 4 }, { "number", 20, 2 }, { "size", 22, 2 },
    { "values", 24, 2 }, { "layout", 26, 8 }, { "session", 34, 8 }, { "sequence", 42, 8 },
    { "partner_session", 50, 8 }, { "stamp", 58, 8 },
}

-- Wireshark's `bit` library gives signed or unsigned results, depending on its Lua.
local function crc32(bytes)
    local crc = bit.bnot(0)
    for index = 0, bytes:len() - 1 do
        crc = bit.bxor(crc, bytes:get_index(index))
        for _ = 1, 8 do
            crc = bit.bxor(bit.rshift(crc, 1), bit.band(crc, 1) == 1 and 0xEDB88320 or 0)
        end
    end
    return bit.bnot(crc) % 0x100000000
end

local function add_body(buffer, tree)
    local is_data = buffer(5, 1):uint() == DATA
    local parts = {
        { fields.data, is_data and buffer(22, 2):uint() or 0 },
        { fields.valid, is_data and math.ceil(buffer(24, 2):uint() / 8) or 0 },
        { fields.tag, buffer(6, 1):bitfield(6, 1) * TAG_SIZE },
    }
    local offset = HEADER_SIZE
    if buffer:len() ~= offset + parts[1][2] + parts[2][2] + parts[3][2] + CHECKSUM_SIZE then
        tree:add_proto_expert_info(malformed)
        return
    end
    for _, part in ipairs(parts) do
        if part[2] > 0 then
            tree:add(part[1], buffer(offset, part[2]))
        end
        offset = offset + part[2]
    end
    local item = tree:add(fields.checksum, buffer(offset, CHECKSUM_SIZE))
    if buffer(offset, CHECKSUM_SIZE):uint() ~= crc32(buffer(0, offset):bytes()) then
        item:add_proto_expert_info(bad_checksum)
    end
end

local function summary(buffer)
    return string.format("%s %s%d, sequence %s, %s", types[buffer(5, 1):uint()] or "Unknown",
        buffer(6, 1):bitfield(7, 1) == 1 and "FS" or "ST", buffer(20, 2):uint(),
        tostring(buffer(42, 8):uint64()), states[buffer(7, 1):uint()] or "unknown")
end

function protocol.dissector(buffer, packet, root)
    if buffer:len() < #MAGIC or buffer:raw(0, #MAGIC) ~= MAGIC then
        return 0
    end
    packet.cols.protocol = "pss4k RTFN"
    local tree = root:add(protocol, buffer())
    if buffer:len() < HEADER_SIZE or buffer(4, 1):uint() ~= VERSION then
        tree:add_proto_expert_info(malformed)
        return buffer:len()
    end
    for _, field in ipairs(header) do
        tree:add(fields[field[1]], buffer(field[2], field[3]))
    end
    add_body(buffer, tree)
    packet.cols.info = summary(buffer)
    return buffer:len()
end

DissectorTable.get("udp.port"):add(40000, protocol)
protocol:register_heuristic("udp", function(buffer, packet, root)
    return protocol.dissector:call(buffer, packet, root) > 0
end)
